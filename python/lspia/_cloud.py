"""Points, with what is known about them."""

from __future__ import annotations

import ctypes
import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, TypedDict

import numpy as np

from ._arrays import Matrix, host_array
from ._errors import ArgumentError
from ._library import address, c, decode, encode, view


class PointOptions(TypedDict, total=False):
    params: Any
    weights: Any
    normals: Any
    channels: bool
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
        points: Shape (n, 2) or (n, 3), or (nu, nv, 3) for a grid. With `params` they may be
            channels: (n,) or (n, k), and (nu, nv) or (nu, nv, k).
        params: t or (u, v) for each point; or a tuple of u and v, which may be a grid's lines.
        weights: One for each point.
        grid: (nu, nv) if the rows are a grid, with v varying fastest.
        geographic: x and y are longitude and latitude.
        dropped: Rows that a reader has left out, which count as skipped.
        ids: For each point, its member of a batch.
        stream: The cudaStream_t that orders work on device arrays.
        faces: Shape (m, 3): the rows at the corners of a mesh's triangles.
        channels: The points are values over `params`, though they could be a curve or a surface.
        normals: One for each point. They only orient a fit.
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
    channels: bool = False
    normals: Any = None

    def __len__(self) -> int:
        return len(self.points)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return (np.array if copy else np.asarray)(self.points, dtype)


def _parameters(cloud: Cloud, shape: tuple[int, ...]) -> Matrix | None:
    params = cloud.params
    if isinstance(params, tuple) and len(params) == 2 and np.ndim(params[0]) > 0:
        u, v = (host_array(line, "params") for line in params)
        are_lines = u.ndim == v.ndim == 1 and shape[:2] == (len(u), len(v))
        params = np.stack(np.broadcast_arrays(u[:, None] if are_lines else u, v), -1)
    return None if params is None else Matrix(params, "params", cloud.stream)


def _coordinates(coords: Matrix, params: Matrix | None, any_width: bool) -> Matrix:
    if coords.shape == (0,) and params is None:
        return Matrix(np.empty((0, 3)), "points")
    if params and (len(coords.shape) == 1 or params.shape == (*coords.shape, 2)):
        return Matrix(coords.values[..., None], "points")
    if len(coords.shape) not in (2, 3) or not (params or any_width or coords.shape[-1] in (2, 3)):
        turned = len(coords.shape) > 1 and coords.shape[0] in (2, 3)
        raise ArgumentError(
            f"points must have shape (n, 2), (n, 3) or (nu, nv, 3), not {coords.shape}"
            + ("; put the coordinates last, as in points.T" if turned else "")
            + (
                "; values need their places, as in fit(y, params=x)"
                if len(coords.shape) in (1, 2) and not turned
                else ""
            )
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

    def __init__(self, cloud: Cloud, any_width: bool = False, float32: bool = False) -> None:
        self._float32 = float32  # Of the arrays on a device, which only a batch may leave so.
        coords = Matrix(cloud.points, "points", cloud.stream)
        params = _parameters(cloud, coords.shape)
        coords = _coordinates(coords, params, any_width)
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
        if params is not None:
            self.struct.param_dim = _columns(params, rows, 2)
            self._attach("params", params, self.struct.param_dim)
            # A file's x and y may come with other columns that happen to be called u and v.
            self.struct.channels = cloud.channels or (
                dim == self.struct.param_dim and not cloud.info
            )
        elif cloud.channels:
            raise ArgumentError("channels need their parameters, as in fit(y, params=x)")
        if cloud.normals is not None:
            self._attach_normals(host_array(cloud.normals, "normals"), coords.shape)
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

    def _attach_normals(self, normals: Any, shape: tuple[int, ...]) -> None:
        if normals.shape != shape:
            raise ArgumentError(f"normals must have shape {shape}, not {normals.shape}")
        flat = np.zeros((*shape[:-1], 1))
        whole = normals if shape[-1] == 3 else np.concatenate([normals, flat], -1)
        self._attach("normals", Matrix(whole, "normals"), 3)

    def _attach_faces(self, faces: Any) -> None:
        if faces.ndim != 2 or faces.shape[1] != 3:
            raise ArgumentError(f"faces must have shape (m, 3), not {faces.shape}")
        self._kept.append(faces)
        self.struct.face_count, self.struct.faces = len(faces), address(faces)

    def _attach(self, name: str, matrix: Matrix, columns: int) -> None:
        self._kept.append(matrix.rows(columns, self._float32))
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
        channels=bool(points.channels),
        normals=table(points.normals, 3),
        ids=keep(view(owner, points.ids, (points.count,), np.int64)),
        faces=keep(view(owner, points.faces, (points.face_count, 3), np.int64)),
    )
