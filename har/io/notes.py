"""The record of what reading did to a file."""

from collections.abc import Iterable
from typing import SupportsInt


class Notes:
    """Sentences in the order in which they first arose, some with a running count."""

    def __init__(self) -> None:
        self._counts: dict[str, int] = {}

    def add(self, sentence: str) -> None:
        self._counts.setdefault(sentence, 0)

    def count(self, what: str, number: SupportsInt) -> None:
        if int(number):
            self._counts[what] = self._counts.get(what, 0) + int(number)

    def lines(self) -> list[str]:
        return [f"{text}: {n:,}." if n else text for text, n in self._counts.items()]


def listing(names: Iterable[str], most: int = 12) -> str:
    """Join names for a message: not too many, not too long, and nothing that a terminal obeys.

    >>> listing(["a", "b", "c"], most=2)
    'a, b and 1 more'
    """
    every = list(names)
    shown = ["".join(filter(str.isprintable, name[:120])) for name in every[:most]]
    return ", ".join(shown) + (f" and {len(every) - most} more" if len(every) > most else "")
