"""Dictionaries: each activity is a chain of named states, and equal names are one tied state."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from har.errors import HarError


@dataclass(frozen=True)
class Chain:
    """States that are passed left to right, each for one frame or more.

    With `loop = (first, last)`, the positions `first` to `last`, both included, may repeat.

    >>> Chain.parse("start ( stance swing )+ stop")
    Chain(states=('start', 'stance', 'swing', 'stop'), loop=(1, 2))
    >>> Chain.parse("( stance swing )2").states
    ('stance', 'swing', 'stance', 'swing')
    """

    states: tuple[str, ...]
    loop: tuple[int, int] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "states", tuple(self.states))
        if not self.states:
            raise HarError("A chain has no state. Give each activity at least one.")
        if self.loop is not None and not 0 <= self.loop[0] < self.loop[1] < len(self.states):
            raise HarError(
                f"The loop {self.loop} does not fit the chain {self.states}. "
                "Let it span two positions or more of the chain."
            )

    def __len__(self) -> int:
        return len(self.states)

    @classmethod
    def parse(cls, text: str) -> "Chain":
        """Read names between spaces. `( a b )3` stands for three passes, `( a b )+` for a loop."""
        states: list[str] = []
        opened: int | None = None
        loop: tuple[int, int] | None = None
        for word in text.split():
            if word == "(" and opened is None:
                opened = len(states)
            elif word == ")+" and opened is not None and loop is None:
                loop = (opened, len(states) - 1)
                opened = None
            elif word[0] == ")" and word[1:].isdecimal() and opened is not None:
                states[opened:] *= int(word[1:])
                opened = None
            elif word[0] in "()":
                raise _bad_brackets(text)
            else:
                states.append(word)
        if opened is not None:
            raise _bad_brackets(text)
        return cls(tuple(states), loop)


Dictionary = Mapping[Any, Chain | Sequence[str] | str]


def as_chain(entry: Chain | Sequence[str] | str) -> Chain:
    """Read a dictionary's entry: a `Chain`, a list of state names or the text of `Chain.parse`."""
    if isinstance(entry, Chain):
        return entry
    return Chain.parse(entry) if isinstance(entry, str) else Chain(tuple(entry))


def private_chain(activity: object, n_states: int) -> Chain:
    """A chain that shares no state with another activity.

    >>> private_chain("walk", 2).states
    ('walk-1', 'walk-2')
    """
    return Chain(tuple(f"{activity}-{number}" for number in range(1, n_states + 1)))


def state_names(chains: Iterable[Chain]) -> list[str]:
    """The distinct states, in order of first use."""
    return list(dict.fromkeys(state for chain in chains for state in chain.states))


def tied(dictionary: Dictionary, names: Mapping[str, str]) -> dict[Any, Chain]:
    """Rename states. Those that get the same name are tied.

    >>> tied({"up": "up-1 up-2"}, {"up-1": "stance"})["up"].states
    ('stance', 'up-2')
    """
    chains = {activity: as_chain(entry) for activity, entry in dictionary.items()}
    return {
        activity: Chain(tuple(names.get(state, state) for state in chain.states), chain.loop)
        for activity, chain in chains.items()
    }


def untied(dictionary: Dictionary) -> dict[Any, Chain]:
    """Give each activity its own copy of every state that it shares with another.

    >>> untied({"up": "stance rise", "down": "stance drop"})["up"].states
    ('up:stance', 'rise')
    """
    chains = {activity: as_chain(entry) for activity, entry in dictionary.items()}
    result: dict[Any, Chain] = {}
    for activity, chain in chains.items():
        others = state_names(other for name, other in chains.items() if name != activity)
        result |= tied({activity: chain}, {state: f"{activity}:{state}" for state in others})
    return result


def _bad_brackets(text: str) -> HarError:
    return HarError(
        f"Cannot read the chain {text!r}. Write groups as '( a b )3' or '( a b )+', with spaces "
        "inside the brackets, no nesting and at most one loop."
    )
