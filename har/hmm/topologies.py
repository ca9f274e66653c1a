"""Liu's four ways to give activities states (2021, sections 5.1-5.5)."""

import tomllib
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from typing import Any

from har.errors import unknown_name
from har.hmm.dictionary import Chain, Dictionary, as_chain, private_chain, untied

TOPOLOGIES = ("single", "fixed", "partition", "motion-units")
STANCE, SWING = ("ISt", "MSt", "TSt"), ("ISw", "TSw")


def motion_units() -> dict[str, Chain]:
    """The packaged design for the activities of CSL19, UniMiB SHAR and HAPT."""
    return dict(_packaged())


def topology(
    name: str, classes: Iterable[Any], *, n_states: int = 6, units: Dictionary | None = None
) -> dict[Any, Chain]:
    """The dictionary of one of the `TOPOLOGIES`, for `HmmClassifier`.

    `single` gives each class one state and `fixed` gives it `n_states`. `motion-units` takes the
    chains of `units` (by default the packaged ones), and `partition` takes them without any state
    shared between classes. A class that `units` does not list gets `n_states` of its own.

    >>> topology("motion-units", ["sit", "stand-to-sit"])["stand-to-sit"].states
    ('ISh-D', 'sit-TSh-D')
    """
    if name not in TOPOLOGIES:
        raise unknown_name("topology", name, TOPOLOGIES)
    listed: Dictionary = motion_units() if units is None else units
    if name in ("single", "fixed"):
        listed = {}
    length = 1 if name == "single" else n_states
    chains = {
        label: as_chain(listed[label]) if label in listed else private_chain(label, length)
        for label in classes
    }
    return untied(chains) if name == "partition" else chains


def gait_phase(state: str) -> str | None:
    """The sub-phase of the gait cycle that a state's name holds, if any.

    >>> gait_phase("walk-ISw-FU"), gait_phase("sit")
    ('ISw', None)
    """
    return next((part for part in state.split("-") if part in STANCE + SWING), None)


def cyclic(dictionary: Dictionary) -> dict[Any, Chain]:
    """Let each gait repeat its cycle any number of times. The thesis has no such loop."""
    chains = {}
    for label, entry in dictionary.items():
        chain = as_chain(entry)
        states = tuple(dict.fromkeys(chain.states))
        cycle = [position for position, state in enumerate(states) if gait_phase(state)]
        chains[label] = Chain(states, (cycle[0], cycle[-1])) if len(cycle) > 1 else chain
    return chains


@cache
def _packaged() -> dict[str, Chain]:
    text = files("har.hmm").joinpath("motion_units.toml").read_text(encoding="utf-8")
    return {name: Chain.parse(chain) for name, chain in tomllib.loads(text)["activities"].items()}
