"""Reading the two pickles that carry the core datasets, without running what they name."""

import codecs
import hashlib
import pickle
from pathlib import Path
from typing import IO, Any

import numpy as np

from har.errors import HarError


class Inert:
    """Stands for a pandas object, keeping only its pickled state."""

    def __init__(self, *_: Any) -> None:
        self.state: Any = None

    def __setstate__(self, state: Any) -> None:
        self.state = state


_ALLOWED = {
    ("numpy.core.multiarray", "_reconstruct"): np.empty(0).__reduce__()[0],
    ("numpy", "ndarray"): np.ndarray,
    ("numpy", "dtype"): np.dtype,
    ("_codecs", "encode"): codecs.encode,
    ("__builtin__", "slice"): slice,
    ("__builtin__", "object"): Inert,
    ("copy_reg", "_reconstructor"): Inert,
}


class _ArrayUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if module.startswith("pandas."):
            return Inert
        if (module, name) not in _ALLOWED:
            raise HarError(f"The pickle asks for {module}.{name}, which is not plain data.")
        return _ALLOWED[module, name]


def read_pinned(path: Path, sha256: str) -> bytes:
    """The file's bytes, if they are the pinned ones. Unpickle these, never the file again."""
    content = path.read_bytes()
    if hashlib.sha256(content).hexdigest() != sha256:
        raise HarError(f"{path} differs from the registered file. Get an unchanged copy.")
    return content


def unpickle_arrays(stream: IO[bytes]) -> Any:
    """Unpickle containers and NumPy arrays; pandas objects become `Inert`."""
    return _ArrayUnpickler(stream).load()
