"""Results that stay on a CUDA device, for torch.from_dlpack and its like in CuPy and JAX."""

from __future__ import annotations

import ctypes
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ._arrays import Matrix
from ._dlpack import CUDA, on_device
from ._errors import ArgumentError, call, texts_of, warn
from ._library import Floats, Handle, address, c, record
from ._model import CompareOptions, Model, _pair
from ._outputs import Distances
from ._problem import Problem

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["Figures", "Tensor", "compare", "control_points", "distances", "evaluate", "project"]

# Unlike the other calls, this one keeps the GIL.
_capsule_of = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p)(
    ("lspia_tensor_capsule", c.library)
)


class Tensor:
    """Packed float64 on a CUDA device, ready for any stream. It lasts while anything uses it."""

    def __init__(self, shape: Sequence[int], device: int, values: Floats | None = None) -> None:
        self.shape, self.device = tuple(shape), device
        if values is not None:
            values = np.ascontiguousarray(np.reshape(values, self.shape), np.float64)
        lengths = np.array(self.shape, np.int64)
        self._handle = Handle(c.tensor_destroy)
        call(
            c.tensor_create,
            device,
            len(lengths),
            address(lengths),
            address(values),
            self._handle.out,
        )
        self.address: int = c.tensor_data(self._handle) or 0

    def __dlpack_device__(self) -> tuple[int, int]:
        return CUDA, self.device

    def __dlpack__(
        self,
        *,
        stream: Any = None,
        max_version: tuple[int, int] | None = None,
        dl_device: tuple[int, int] | None = None,
        copy: bool | None = None,
    ) -> Any:
        if copy or (dl_device is not None and tuple(dl_device) != self.__dlpack_device__()):
            raise BufferError("lspia only shares a tensor; take it on its device, and copy that")
        return _capsule_of(self._handle)

    def __reduce__(self) -> Any:
        raise TypeError("cannot pickle or copy a tensor on a device; take it with from_dlpack")

    def __repr__(self) -> str:
        return f"<lspia.device.Tensor: {self.shape} on GPU {self.device}>"


def _require_device(values: Any, name: str, instead: str) -> None:
    if not on_device(values):
        raise TypeError(f"{name} must be on a CUDA device here; on the host, use {instead}")


def control_points(model: Model, device: int = 0) -> Tensor:
    """A copy of the model's control points on a GPU."""
    return Tensor(model.control_points.shape, device, model.control_points)


def evaluate(
    model: Model, params: Any, *, derivative: int | Sequence[int] = 0, stream: int = 0
) -> Tensor:
    """As model(params), for t of any shape or an array (..., 2) on a device."""
    _require_device(params, "parameters", "model(params)")
    matrix = Matrix(params, "parameters", stream)
    shape, columns = matrix.shape, model.param_dim
    if columns == 1 and not (len(shape) == 2 and shape[1] == 1):
        shape = (*shape, 1)
    if shape[-1:] != (columns,):
        raise ArgumentError(f"parameters must have shape (..., {columns}), not {shape}")
    rows, count = matrix.rows(columns), math.prod(shape[:-1])
    out = Tensor((*shape[:-1], model.dim), matrix.device or 0)
    order = _pair(derivative, 0)
    call(c.model_eval_on_device, model, count, rows, *order, out.device, stream, out.address)
    return out


def _search(model: Model, points: Any, stream: int, with_params: bool) -> list[Tensor]:
    _require_device(points, "points", "model.compare(points)")
    problem, noted = Problem({"stream": stream}), c.warnings()
    rows, shape = problem.points(points), tuple(points.shape)[:-1]
    shapes = [shape, shape if model.param_dim == 1 else (*shape, 2)][: 1 + with_params]
    out = [Tensor(each, rows.device or 0) for each in shapes]
    places = (out[1].address if with_params else None, out[0].address)
    problem.options.call(c.model_project_on_device, model, rows, problem.options, *places, noted)
    warn(texts_of(noted))
    return out


def distances(model: Model, points: Any, *, stream: int = 0) -> Tensor:
    """Each point's signed distance from its nearest point on the model; NaN if it is not finite."""
    return _search(model, points, stream, False)[0]


def project(model: Model, points: Any, *, stream: int = 0) -> tuple[Tensor, Tensor]:
    """The distances, and the parameters of the nearest points."""
    found, params = _search(model, points, stream, True)
    return found, params


@dataclass(frozen=True)
class Figures(Distances):
    """What a Comparison says of all the points together; `points` have a distance."""

    distance: str
    points: int
    outside: int
    inside: Distances
    goal_met: bool


def compare(model: Model, points: Any, **options: Unpack[CompareOptions]) -> Figures:
    """As model.compare(points), but nothing comes back from the device for each point."""
    problem = Problem(options)
    rows, found = problem.points(points), c.comparison()
    figures = model._compare(problem, rows, found, options)
    return record(Figures, found.all, points=found.measured, **figures)
