"""Activity recognition with wearable sensors: the methods of four theses, reproducibly."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Resolved on first use, so that `har --help` does not wait for NumPy.
_EXPORTS = {
    "Dataset": "har.recording",
    "HarError": "har.errors",
    "Recording": "har.recording",
    "load": "har.datasets",
}
__all__ = list(_EXPORTS)


def __getattr__(name: str) -> Any:
    if name not in _EXPORTS:
        raise AttributeError(f"module 'har' has no attribute {name!r}")
    return getattr(import_module(_EXPORTS[name]), name)
