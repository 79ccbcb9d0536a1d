"""Points, with what is known about them."""

from __future__ import annotations

import ctypes
import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, TypedDict

import numpy as np

from ._arrays import Matrix
from ._errors import ArgumentError
from ._library import address, c, decode, encode, view


class PointOptions(TypedDict, total=False):
    params: Any
    weights: Any
    grid: Sequence[int]
    units: str
    crs: str
    stream: int
    faces: Any


@dataclass(frozen=True)
class FileInfo:
    """What was read: `skipped` rows had a missing value, and `filtered` ones another class."""

    format: str
    points: int
    skipped: int
    filtered: int
    min: tuple[float, ...]
    max: tuple[float, ...]
    id_names: tuple[str, ...]
    warnings: tuple[str, ...]
    grid: tuple[int, ...] | None = None
    columns: str | None = None


@dataclass(frozen=True, eq=False)
class Cloud:
    """Points to fit. `read` gives one, and it stands wherever an array of points does.

    Attributes:
        points: Shape (n, 2) or (n, 3), or (nu, nv, 3) for a grid.
        params: t or (u, v) for each point.
        weights: One for each point.
        grid: (nu, nv) if the rows are a grid, with v varying fastest.
        geographic: x and y are longitude and latitude.
        dropped: Rows that a reader has left out, which count as skipped.
        ids: For each point, its member of a batch.
        stream: The cudaStream_t that orders work on device arrays.
        faces: Shape (m, 3): the rows at the corners of a mesh's triangles.
    """

    points: Any
    params: Any = None
    weights: Any = None
    grid: Sequence[int] | None = None
    units: str | None = None
    crs: str | None = field(default=None, repr=False)
    geographic: bool = False
    dropped: int = 0
    ids: Any = None
    stream: int = 0
    info: FileInfo | None = None
    faces: Any = None

    def __len__(self) -> int:
        return len(self.points)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return (np.array if copy else np.asarray)(self.points, dtype)


def _coordinates(values: Any, stream: int) -> Matrix:
    coords = Matrix(values, "points", stream)
    if coords.shape == (0,):
        return Matrix(np.empty((0, 3)), "points")
    if len(coords.shape) not in (2, 3) or coords.shape[-1] not in (2, 3):
        turned = len(coords.shape) > 1 and coords.shape[0] in (2, 3)
        raise ArgumentError(
            f"points must have shape (n, 2), (n, 3) or (nu, nv, 3), not {coords.shape}"
            + ("; put the coordinates last, as in points.T" if turned else "")
        )
    return coords


def _columns(matrix: Matrix, rows: tuple[int, ...], most: int) -> int:
    """How many values `matrix` holds for each point, the points being laid out as `rows`."""
    for layout in (rows, (math.prod(rows),)):
        for columns in range(1, most + 1):
            if matrix.shape in (layout, (*layout, columns)):
                return columns
    wanted = f"{rows} or {(*rows, most)}" if most > 1 else rows
    raise ArgumentError(f"{matrix.name} must have shape {wanted}, not {matrix.shape}")


def _grid(grid: Sequence[int] | str) -> tuple[int, ...]:
    counts = tuple(
        map(int, grid.split("x")) if isinstance(grid, str) else map(operator.index, grid)
    )
    if len(counts) != 2:
        raise ArgumentError(f"grid takes two counts, such as (251, 251), not {grid!r}")
    return counts


class Points:
    """The lspia_points of a cloud, with all that it points to."""

    def __init__(self, cloud: Cloud) -> None:
        coords = _coordinates(cloud.points, cloud.stream)
        rows, dim = coords.shape[:-1], coords.shape[-1]
        self.struct = c.points(
            count=math.prod(rows),
            dim=dim,
            stream=cloud.stream,
            units=encode(cloud.units),
            crs=encode(cloud.crs),
            geographic=cloud.geographic,
            dropped=cloud.dropped,
        )
        self._as_parameter_ = ctypes.byref(self.struct)
        self.cloud = cloud
        self.device: int | None = None
        self._kept: list[Any] = []
        self._attach("coords", coords, dim)
        if cloud.params is not None:
            params = Matrix(cloud.params, "params", cloud.stream)
            self.struct.param_dim = _columns(params, rows, 2)
            self._attach("params", params, self.struct.param_dim)
        if cloud.weights is not None:
            weights = Matrix(cloud.weights, "weights", cloud.stream)
            self._attach("weights", weights, _columns(weights, rows, 1))
        if cloud.grid is not None or len(rows) == 2:
            self.struct.grid = _grid(rows if cloud.grid is None else cloud.grid)
        if cloud.ids is not None:
            self._attach_ids(np.asarray(cloud.ids).astype(np.int64, casting="same_kind").ravel())
        if cloud.faces is not None:
            self._attach_faces(
                np.asarray(cloud.faces).astype(np.int64, "C", "same_kind", copy=False)
            )

    def _attach_faces(self, faces: Any) -> None:
        if faces.ndim != 2 or faces.shape[1] != 3:
            raise ArgumentError(f"faces must have shape (m, 3), not {faces.shape}")
        self._kept.append(faces)
        self.struct.face_count, self.struct.faces = len(faces), address(faces)

    def _attach(self, name: str, matrix: Matrix, columns: int) -> None:
        self._kept.append(matrix.rows(columns))
        setattr(self.struct, name, self._kept[-1])
        if matrix.device is not None:
            if self.device not in (None, matrix.device):
                raise ArgumentError("the arrays are on different devices; move them to one")
            self.device = matrix.device

    def _attach_ids(self, ids: Any) -> None:
        if len(ids) != self.struct.count:
            raise ArgumentError(f"there are {len(ids)} ids for {self.struct.count} points")
        self._kept.append(ids)
        self.struct.ids = address(ids)


def cloud_of(points: Any, owner: object | None) -> Cloud:
    """The cloud of an lspia_points in host memory that `owner` keeps; a copy if that is None."""

    def keep(array: Any) -> Any:
        return array.copy() if owner is None and array is not None else array

    def table(array: Any, columns: int) -> Any:
        strides = (8 * array.row_stride, 8 * array.column_stride)
        shape = (points.count, columns)
        found = view(owner, array.data, shape, strides=strides if any(strides) else None)
        return keep(found[:, 0] if found is not None and columns == 1 else found)

    return Cloud(
        points=table(points.coords, points.dim) if points.count else np.empty((0, points.dim)),
        params=table(points.params, points.param_dim) if points.param_dim else None,
        weights=table(points.weights, 1),
        grid=tuple(points.grid) if points.grid[0] else None,
        units=decode(points.units),
        crs=decode(points.crs),
        geographic=bool(points.geographic),
        dropped=points.dropped,
        ids=keep(view(owner, points.ids, (points.count,), np.int64)),
        faces=keep(view(owner, points.faces, (points.face_count, 3), np.int64)),
    )
