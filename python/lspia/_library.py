"""Loads the C library, and moves text and memory across the border."""

from __future__ import annotations

import ctypes
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, Union

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import __path__ as _package_folders
from ._header import Bindings

FilePath = Union[str, "os.PathLike[str]"]
Floats = NDArray[np.float64]


def _load() -> Bindings:
    """Takes the installed library, or in a checkout the one in build/ or LSPIA_BUILD."""
    checkout = Path(__file__).resolve().parents[2]
    places = [(Path(folder), Path(folder, "lib")) for folder in _package_folders]
    places.append((checkout, Path(os.environ.get("LSPIA_BUILD", checkout / "build"))))
    for root, folder in places:
        header, library = root / "include/lspia.h", folder.absolute() / "liblspia.so"
        if header.exists() and library.exists():
            return Bindings(header.read_text(encoding="utf-8"), ctypes.CDLL(str(library)))
    raise ImportError(
        "liblspia.so is missing: run `pip install .`, or in a checkout "
        "`cmake -B build && cmake --build build --target lspia_shared`"
    )


c: Bindings = _load()

# A child of fork() would wait for ever for OpenMP's idle threads, so they are ended before one.
if hasattr(c.library, "omp_pause_resource_all"):
    os.register_at_fork(before=lambda: c.library.omp_pause_resource_all(1))


class Handle:
    """The pointer that a call hands out; `destroy` frees it with the last reference."""

    def __init__(self, destroy: Callable[[Any], None], kind: Any = ctypes.c_void_p) -> None:
        self._destroy = destroy
        self._as_parameter_ = self.pointer = kind()
        self.out = ctypes.byref(self.pointer)

    def __del__(self) -> None:
        self._destroy(self.pointer)


class _Memory:
    def __init__(self, owner: object, **interface: object) -> None:
        self.owner = owner
        self.__array_interface__ = {"version": 3, **interface}


def view(
    owner: object,
    address: int | None,
    shape: tuple[int, ...],
    dtype: DTypeLike = np.float64,
    strides: tuple[int, ...] | None = None,
) -> Any:
    """A read-only array over the library's memory that keeps `owner` alive; None for NULL."""
    if not address:
        return None
    layout = {"shape": shape, "typestr": np.dtype(dtype).str, "strides": strides}
    return np.asarray(_Memory(owner, data=(address, True), **layout))


def address(array: NDArray[Any] | None) -> int | None:
    return None if array is None else array.ctypes.data


def encode(text: FilePath | None) -> bytes | None:
    if text is None:
        return None
    encoded = os.fsencode(text)
    if b"\0" in encoded:
        raise ValueError(f"{text!r} holds a null character")
    return encoded


def decode(text: bytes | None) -> Any:
    return None if text is None else os.fsdecode(text)


def scalars(struct: Any) -> dict[str, Any]:
    """The numbers and strings of a C struct, by name."""
    found = {}
    for name, kind in struct._fields_:
        if kind is ctypes.c_char_p or getattr(kind, "_type_", None) is ctypes.c_char:
            found[name] = decode(getattr(struct, name))
        elif kind in (ctypes.c_int, ctypes.c_int64, ctypes.c_double):
            found[name] = getattr(struct, name)
    return found


def record(kind: Any, struct: Any, **others: Any) -> Any:
    """A dataclass whose fields are the struct's of the same name, or else `others`."""
    values = {**scalars(struct), **others}
    fields = kind.__dataclass_fields__.values()
    return kind(*(bool(values[f.name]) if f.type == "bool" else values[f.name] for f in fields))
