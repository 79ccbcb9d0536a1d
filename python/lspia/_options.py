"""Keywords as lspia_options. The library parses them, as it does the command's options."""

from __future__ import annotations

import ctypes
import difflib
import itertools
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import host_array
from ._errors import ArgumentError, call
from ._library import FilePath, Handle, address, c, decode, encode
from ._progress import ProgressCallback, Watch

if TYPE_CHECKING:
    from ._model import Model


class DeviceOptions(TypedDict, total=False):
    backend: str
    device: int
    threads: int
    progress: ProgressCallback | None


class SolveOptions(DeviceOptions, total=False):
    curve: bool
    net: int | Sequence[int] | str
    degree: int | Sequence[int] | str
    periodic: bool | Sequence[bool] | str
    patches: int | str
    param: str
    knots: str
    domain: Sequence[float]
    margin: float
    ground: bool
    ground_width: float
    distance: str
    start: Model | FilePath
    epsilon: float
    cycle: int
    stop_change: float
    stop_gradient: float
    max_iterations: int
    smooth: float | str
    smooth_order: int
    smooth_aspect: float
    smooth_tension: float
    correct: int
    optimize: str | Sequence[str]
    max_error: float
    rms_error: float
    robust: bool
    pin_ends: bool
    creases: float | str
    trim: bool
    operator: str
    kernels: str
    pin: Any
    start_tangent: Sequence[float] | str
    end_tangent: Sequence[float] | str
    symmetry: Sequence[float] | str
    monotone: Sequence[str] | str
    bounds: Sequence[float | None] | str
    knots_u: ArrayLike
    knots_v: ArrayLike
    flip: bool


class FitOptions(SolveOptions, total=False):
    method: str
    mu: float


def _known() -> dict[str, bool]:
    """Whether each of the library's options takes a value."""
    entries = itertools.takewhile(bool, map(c.options_describe, itertools.count()))
    return {decode(e[0].name).replace("-", "_"): e[0].value is not None for e in entries}


TAKES_VALUE = _known()


def spell(value: Any, separator: str = ",") -> str:
    """A value as it is typed on the command line."""
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, Iterable) and not isinstance(value, str):
        return separator.join(map(spell, value))
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def take(keywords: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """Removes the named keywords, and returns those that have a value."""
    taken = {name: keywords.pop(name, None) for name in names}
    return {name: value for name, value in taken.items() if value is not None}


def refuse_keyword(name: str, known: Iterable[str]) -> TypeError:
    if name == "memory":
        return TypeError("for --memory, call fit_stream: its memory follows the net alone")
    close = difflib.get_close_matches(name, list(known), 1)
    return TypeError(
        f"unknown option {name!r}" + (f"; did you mean {close[0]!r}?" if close else "")
    )


def load_handle(path: FilePath) -> Handle:
    handle = Handle(c.model_destroy)
    call(c.model_load, encode(path), handle.out)
    return handle


class Options(Watch):
    """An lspia_options, with all that it points to."""

    def __init__(self, keywords: Mapping[str, Any], others: Iterable[str] = ()) -> None:
        """`others` are the caller's own keywords, to suggest for a mistyped one."""
        super().__init__(keywords.get("progress"))
        self.struct = c.options(progress=self.callback)
        self._as_parameter_ = ctypes.byref(self.struct)
        self._kept: list[Any] = []
        for name, value in keywords.items():
            if name != "progress" and name not in TAKES_VALUE:
                raise refuse_keyword(name, [*TAKES_VALUE, "progress", *others])
            if name != "progress" and value is not None:
                self._set(name, value)

    def _set(self, name: str, value: Any) -> None:
        if name == "start" and str(value) not in ("auto", "zero"):
            return self._start_from(value)
        if name in ("knots_u", "knots_v"):
            return self._set_knots(name, value)
        if name == "knots" and not isinstance(value, str):
            raise TypeError("knots takes the name of a rule; give your own as knots_u and knots_v")
        if name == "bounds" and not isinstance(value, str):
            value = [
                limit if own is None else own for own, limit in zip(value, ("-inf", "inf", ""))
            ]
        if name == "monotone" and isinstance(value, (list, tuple)):
            value = [way or "any" for way in value]
        if name == "creases" and isinstance(value, bool):
            value = "auto" if value else "none"
        if name == "periodic" and not isinstance(value, str):
            value = "".join(itertools.compress("uv", np.atleast_1d(value)))
        text = spell(value, "x" if name in ("net", "degree") else ",")
        if not TAKES_VALUE[name]:
            if value:
                call(c.options_set, self, encode(name.replace("_", "-")), None)
        elif text or name not in ("periodic", "optimize"):
            call(c.options_set, self, encode(name.replace("_", "-")), encode(text))

    def _set_knots(self, name: str, value: Any) -> None:
        listed = [float(word) for word in value.split(",")] if isinstance(value, str) else value
        knots = np.array(host_array(listed, name), ndmin=1)
        if knots.ndim != 1:
            raise ArgumentError(f"{name} must be a list of numbers, not of shape {knots.shape}")
        self._kept.append(knots)
        setattr(self.struct, name, address(knots))
        self.struct.knot_count[name == "knots_v"] = len(knots)

    def set_pins(self, points: Any) -> None:
        self._kept.append(points)
        self.struct.pin = ctypes.pointer(points.struct)

    def _start_from(self, start: Any) -> None:
        self._start = load_handle(start) if isinstance(start, (str, os.PathLike)) else start
        if not hasattr(self._start, "_as_parameter_"):
            raise TypeError(f"start takes 'auto', 'zero', a model or its file, not {start!r}")
        self.struct.start, self.struct.start_model = c.START_MODEL, self._start._as_parameter_
