"""The one error that users are meant to see."""

from collections.abc import Iterable
from difflib import get_close_matches


class HarError(ValueError):
    """Bad input. The message names the cause and the remedy; the CLI prints it as it is."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> HarError:
    """Build the error for a name that is not among the known ones.

    >>> print(unknown_name("dataset", "hatp", ["hapt", "watch"]))
    Unknown dataset 'hatp'. Did you mean 'hapt'? Choose from: hapt, watch.
    """
    choices = list(known)
    close = get_close_matches(str(name), choices, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return HarError(f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(choices)}.")
