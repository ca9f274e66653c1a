"""What the commands say on standard error, which keeps standard output for results."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import typer


def printable(text: object) -> str:
    r"""Keep a label from a file from steering the terminal.

    >>> print(printable("sit\x1b[2J"))
    sit\x1b[2J
    """
    return "".join(x if x.isprintable() else ascii(x)[1:-1] for x in str(text))


def note(text: str) -> None:
    typer.echo(printable(text), err=True)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Show each warning once, as a line without its place in the source."""
    shown = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            note(f"Warning: {message}")

    with warnings.catch_warnings():
        warnings.showwarning = show
        yield
