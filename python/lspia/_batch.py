"""Many fits in one call."""

from __future__ import annotations

import ctypes
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Matrix
from ._cloud import Cloud, Points
from ._dlpack import on_device
from ._errors import ArgumentError, Error, call, texts_of, warn
from ._fit import AllOptions, Fit, fit_of
from ._library import FilePath, Floats, Handle, address, c, encode, view
from ._options import take
from ._outputs import save_report
from ._problem import Problem
from ._read import as_paths
from ._tables import column_names

if TYPE_CHECKING:
    from typing_extensions import Unpack

_FOR_EACH_POINT = ("params", "weights", "normals")
_LARGEST_BLOCK = 65536  # Points of a member that one launch takes with the others.


@dataclass(frozen=True, eq=False)
class Batch:
    """The results of many fits. `batch[i]` makes a member's Fit, or raises its error.

    The arrays have an entry for each member, and `rms` and `max` are NaN where it `failed`.
    `names` are the members' files or ids, if they have any.
    """

    failed: NDArray[np.bool_]
    goal_met: NDArray[np.bool_]
    rms: Floats
    max: Floats
    seconds: float
    names: Sequence[Any] | None
    _packed: tuple[NDArray[np.int64], Floats] = field(repr=False)
    _handle: Handle | None = field(repr=False)
    _known: dict[int, Fit | Error] = field(repr=False)

    def __len__(self) -> int:
        return len(self.failed)

    def __getitem__(self, index: int) -> Fit:
        outcome = self._outcome(range(len(self))[operator.index(index)])
        if isinstance(outcome, Error):
            raise outcome
        return outcome

    def __iter__(self) -> Iterator[Fit]:
        return map(self.__getitem__, range(len(self)))

    def _outcome(self, member: int) -> Fit | Error:
        if member in self._known:
            return self._known[member]
        result = Handle(c.result_destroy)
        try:
            call(c.batch_result, self._handle, member, result.out)
        except Error as error:
            return error
        return fit_of(result, result, None)

    @property
    def errors(self) -> dict[int, Error]:
        """Why each member that failed did so."""
        outcomes = {i: self._outcome(i) for i in np.flatnonzero(self.failed).tolist()}
        return {i: error for i, error in outcomes.items() if isinstance(error, Error)}

    @property
    def control_points(self) -> Floats:
        """Of all the members as one array, if they all have the same net."""
        starts, values = self._packed
        if self.failed.any() or len(np.unique(np.diff(starts))) != 1:
            raise ArgumentError("the members differ in their nets; use batch[i].control_points")
        return values.reshape(len(self), *self[0].control_points.shape)

    def report(self, path: FilePath, *, title: str | None = None) -> None:
        """Writes the members' errors as one HTML page."""
        rows = []
        for i in range(len(self)):
            outcome = self._outcome(i)
            name = encode(str(i if self.names is None else self.names[i]))
            rows.append(c.report_member(name=name, rms=self.rms[i], max=self.max[i]))
            if isinstance(outcome, Error):
                rows[i].error = encode(str(outcome))
            else:
                rows[i].points, rows[i].seconds = (
                    outcome.summary.points,
                    outcome.summary.seconds.fit,
                )
        figures = {"members": len(self), "failed": int(self.failed.sum()), "seconds": self.seconds}
        members = (c.report_member * len(rows))(*rows)
        save_report(path, title, figures, member_count=len(rows), members=members)

    def __getstate__(self) -> dict[str, Any]:
        known = {i: self._outcome(i) for i in range(len(self))}
        return {**vars(self), "_handle": None, "_known": known}


class _Members:
    """An lspia_members, with all that it points to."""

    def __init__(self, count: int, names: Sequence[Any] | None = None) -> None:
        self.struct, self.names = c.members(count=count), names
        self.unread: dict[int, Fit | Error] = {}
        self._kept: list[Any] = []

    def set_points(self, points: Points) -> _Members:
        self._kept.append(points)
        self.struct.points = ctypes.pointer(points.struct)
        return self

    def set_array(self, name: str, values: Any) -> _Members:
        self._kept.append(values)
        setattr(self.struct, name, address(values) if isinstance(values, np.ndarray) else values)
        return self


def _is_for_each_member(values: Any, count: int, rows: int) -> bool:
    """An array of (count, rows, ...) is, and so is a list of arrays; all else is shared."""
    if isinstance(values, str):
        return False
    if isinstance(values, (list, tuple)):
        return len(values) == count and (values[0] is None or np.ndim(values[0]) > 0)
    return tuple(values.shape[:2]) == (count, rows)


def _listed(clouds: Sequence[Any], problem: Problem) -> _Members:
    members = _Members(len(clouds), as_paths(clouds) or None)
    rows = len(clouds[0]) if clouds and not as_paths(clouds[:1]) else 0
    own = take(problem.about, _FOR_EACH_POINT)
    shared = [name for name, v in own.items() if not _is_for_each_member(v, len(clouds), rows)]
    problem.about.update(take(own, shared))
    points = []
    for i, cloud in enumerate(clouds):
        try:
            points.append(problem.points(cloud, **{name: v[i] for name, v in own.items()}))
        except Error as error:
            if isinstance(error, ArgumentError) or not as_paths(cloud):
                raise
            members.unread[i] = error
            points.append(Points(Cloud([])))
    structs = (c.points * len(points))(*(one.struct for one in points))
    structs.owners = points
    return members.set_array("clouds", structs)


def _stacked(stack: Matrix, problem: Problem) -> _Members:
    count, rows, dim = stack.shape
    for name in filter(problem.about.__contains__, _FOR_EACH_POINT):
        values = Matrix(problem.about[name], name).values
        if not _is_for_each_member(values, count, rows):
            # Indexing repeats an array on its own device, whichever library it is from.
            values = values[None][np.zeros(count, np.int64)]
        problem.about[name] = values.reshape((count * rows, *values.shape[2:]))
    points = problem.points(stack.values.reshape((count * rows, dim)))
    starts = rows * np.arange(count + 1, dtype=np.int64)
    return _Members(count).set_points(points).set_array("starts", starts)


def _by_id(source: Any, ids: ArrayLike | None, problem: Problem) -> _Members:
    if as_paths(source):
        problem.reading["ignore_ids"] = False
    if column_names(source) and (
        isinstance(ids, str) or (ids is None and "id" in column_names(source))
    ):
        name = ids or "id"
        ids, source = (
            np.asarray(source[name]),
            source[[own for own in column_names(source) if own != name]],
        )
    cloud = problem.points(source).cloud
    if ids is None and cloud.ids is None:
        raise ArgumentError(
            "a batch is a list of clouds, an array (members, n, dim), or one cloud with ids"
        )
    if ids is None and cloud.info:
        return _Members(len(cloud.info.id_names), cloud.info.id_names).set_points(Points(cloud))
    labels = np.ravel(cloud.ids if ids is None else ids)
    names, first, numbers = np.unique(labels, return_index=True, return_inverse=True)
    order = np.argsort(first)
    points = Points(replace(cloud, ids=np.argsort(order)[numbers]))
    return _Members(len(names), names[order].tolist()).set_points(points)


def _may_stay_float32(clouds: Any, problem: Problem) -> bool:
    """Small members on a device need no widening there, if all that lies there is float32."""

    def arrays(values: Any) -> Sequence[Any]:
        return values if isinstance(values, (list, tuple)) else [values]

    if not all(
        on_device(a) and 1 < len(a.shape) and a.shape[-2] <= _LARGEST_BLOCK for a in arrays(clouds)
    ):
        return False
    given = [clouds, *map(problem.about.get, _FOR_EACH_POINT)]
    there = [array for values in given for array in arrays(values) if on_device(array)]
    return all(str(getattr(array, "dtype", "")).endswith("float32") for array in there)


def _members(clouds: Any, ids: ArrayLike | None, problem: Problem) -> _Members:
    axes = len(getattr(clouds, "shape", ()))
    if ids is not None or axes == 2 or isinstance(clouds, Cloud) or as_paths([clouds]):
        return _by_id(clouds, ids, problem)
    clouds = clouds if axes else list(clouds)
    problem.float32 = _may_stay_float32(clouds, problem)
    if axes == 3 and "grid" not in problem.about:
        return _stacked(Matrix(clouds, "clouds"), problem)
    return _listed(list(clouds), problem)


def _run(members: _Members, problem: Problem) -> Batch:
    handle = Handle(c.batch_destroy)
    problem.options.call(c.fit_batch, members.struct, problem.options, handle.out)
    table = c.batch_figures(handle).contents

    def column(at: int | None, count: int, dtype: Any = np.float64) -> Any:
        return view(handle, at, (count,), dtype) if count else np.empty(0, dtype)

    starts = column(table.control_start, table.count + 1, np.int64)
    batch = Batch(
        failed=column(table.status, table.count, np.intc) != c.OK,
        goal_met=column(table.goal_met, table.count, np.bool_),
        rms=column(table.rms, table.count),
        max=column(table.max, table.count),
        seconds=table.seconds,
        names=members.names,
        _packed=(starts, column(table.control_points, int(starts[-1]))),
        _handle=handle,
        _known=members.unread,
    )
    warn(texts_of(table.warnings.contents))
    if short := np.count_nonzero(batch.failed | ~batch.goal_met):
        warn([f"{short} of {len(batch)} members failed or missed their goal; see batch.errors"])
    return batch


def fit_batch(
    clouds: Any,
    *,
    ids: ArrayLike | None = None,
    nets: ArrayLike | None = None,
    **options: Unpack[AllOptions],
) -> Batch:
    """Fits each member as `fit` would, with threads across them.

    Args:
        clouds: A list of arrays, Clouds or paths; an array of shape (members, n, dim); or one
            array, Cloud or file whose ids tell the members apart.
        ids: A label for each point, or the name of a table's column. Members come in the
            order of their first points.
        nets: A net for each member.
        options: As for `fit`. `params` and `weights` hold an array for each member, or one for all.
    """
    problem = Problem(options)
    members = _members(clouds, ids, problem)
    members.struct.float32 = problem.float32
    if nets is not None:
        pairs = np.zeros((members.struct.count, 2), np.int64)
        given = np.asarray(nets).astype(np.int64, casting="same_kind")
        if given.shape not in (pairs.shape, pairs.shape[:1]):
            raise ArgumentError(
                f"nets must have shape {pairs.shape}, or ({len(pairs)},) for curves"
            )
        pairs[:, : given.ndim] = given.reshape(len(pairs), given.ndim)
        members.set_array("nets", pairs)
    return _run(members, problem)


def fit_frames(frames: Any, **options: Unpack[AllOptions]) -> Batch:
    """Fits arrays of one shape at the parameters of the first, on one operator."""
    problem = Problem(options)
    frames = [problem.points(f).cloud.points if column_names(f) else f for f in frames]
    problem.reading.pop("columns", None)
    matrices = [Matrix(frame, "frames", options.get("stream", 0)) for frame in frames]
    if len({matrix.shape for matrix in matrices}) != 1:
        raise ArgumentError("frames must be one or more arrays of the same shape")
    points = problem.points(matrices[0].values)
    arrays = [matrix.rows(points.struct.dim) for matrix in matrices]
    structs = (c.array * len(arrays))(*arrays)
    structs.owners = arrays
    return _run(_Members(len(arrays)).set_points(points).set_array("frames", structs), problem)
