"""Fitting one curve or surface, or many on one plan."""

from __future__ import annotations

import ctypes
import math
import threading
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ._arrays import Matrix, host_array
from ._cloud import Cloud
from ._errors import ArgumentError, call, warn
from ._library import FilePath, Floats, Handle, address, c, encode, view
from ._model import Model
from ._options import FitOptions
from ._outputs import Residuals, residual_parts, save_report, save_residuals
from ._problem import InputOptions, Problem
from ._summary import Summary, summary_of
from ._tables import column_names

if TYPE_CHECKING:
    from typing_extensions import Unpack


class AllOptions(FitOptions, InputOptions, total=False):
    pass


@dataclass(frozen=True, eq=False)
class History:
    """Entry 0 is the start, and entry k follows update k."""

    seconds: Floats
    sse: Floats


def _history_struct(history: History) -> Any:
    seconds, sse = address(history.seconds), address(history.sse)
    return c.history(count=len(history.sse), seconds=seconds, sse=sse)


class Fit(Model):
    """A fitted model with its figures. `residuals` and `history` are None unless asked for."""

    summary: Summary
    residuals: Residuals | None = None
    history: History | None = None

    def save_residuals(self, path: FilePath) -> None:
        """Writes each point with its parameters and error as CSV, or as a coloured .ply."""
        if self.residuals is None:
            raise ArgumentError("this fit kept no residuals; fit with residuals=True")
        save_residuals(self, self.residuals, path)

    def save_history(self, path: FilePath) -> None:
        """Writes iteration,seconds,sse as CSV."""
        if self.history is None:
            raise ArgumentError("this fit kept no history; fit with history=True")
        call(c.history_save, _history_struct(self.history), encode(path))

    def report(self, path: FilePath, *, title: str | None = None, whole: bool = False) -> None:
        """Writes one HTML page; it shows the errors and the convergence if those were kept."""
        parts = residual_parts(self.residuals)
        if self.history is not None:
            stages = [
                c.stage(method=encode(stage.method), iterations=stage.iterations)
                for stage in self.summary.stages
            ]
            marks = c.summary(stage_count=len(stages), stages=(c.stage * len(stages))(*stages))
            parts["summary"] = ctypes.pointer(marks)
            parts["history"] = ctypes.pointer(_history_struct(self.history))
        save_report(
            path,
            title,
            self.summary.to_dict(),
            model=self._as_parameter_,
            whole=bool(whole),
            **parts,
        )

    def _shown_residuals(self) -> Residuals | None:
        return self.residuals

    def _ground_band(self) -> tuple[float, ...]:
        return self.summary.ground_band or ()

    def _describe(self) -> str:
        return f"{super()._describe()}, {self.summary.points} points, RMS {self.summary.rms:.4g}"

    def __getstate__(self) -> dict[str, Any]:
        own = {name: getattr(self, name) for name in ("summary", "residuals", "history")}
        return {"model": super().__getstate__(), **own}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state.pop("model"))
        vars(self).update(state)


def fit_of(result: Any, owner: object, cloud: Cloud | None, read_seconds: float = 0.0) -> Fit:
    """The Fit of an lspia_result that `owner` keeps alive."""
    made = Fit.__new__(Fit)
    made._adopt(c.result_model(result), owner)
    columns = cloud.info.columns if cloud is not None and cloud.info else None
    made.summary = summary_of(c.result_summary(result).contents, read_seconds, columns)
    if cloud is not None and (found := c.result_residuals(result)):
        kept = found.contents
        rows = (kept.count,)
        made.residuals = Residuals(
            cloud,
            view(owner, kept.params, rows if kept.param_dim == 1 else (*rows, 2)),
            view(owner, kept.errors, rows),
            view(owner, kept.distances, rows),
            view(owner, kept.rejected, rows, np.bool_),
        )
    if found := c.result_history(result):
        kept = found.contents
        made.history = History(*(view(owner, at, (kept.count,)) for at in (kept.seconds, kept.sse)))
    return made


def announce(made: Fit) -> Fit:
    """Gives the fit's warnings. A missed goal, the command's exit status 3, always has one."""
    summary = made.summary
    warn(summary.warnings)
    if not (summary.goal_met or summary.warnings):
        warn(["the fit stopped short of its goal; raise max_iterations or relax the target"])
    return made


def fit(
    points: Any,
    *,
    residuals: bool | FilePath = False,
    history: bool | FilePath = False,
    report: FilePath | None = None,
    **options: Unpack[AllOptions],
) -> Fit:
    """Fits one curve or surface.

    Args:
        points: An array of shape (n, 2), (n, 3) or (nu, nv, 3), on the host or a CUDA device;
            values over `params`; a data frame; a Cloud; a path; or a list of paths. Masked and
            non-finite rows are skipped.
        residuals, history: True keeps them in the fit, and a path writes them too.
        report: Writes pictures of the fit as one HTML page.
        options: `params`, `weights`, `progress`, and the command's options with _ for -,
            such as net=(32, 32) or max_error=0.05. `--class` is `classes`.
    """
    problem = Problem(options)
    problem.options.struct.keep_residuals = bool(residuals or report)
    problem.options.struct.keep_history = bool(history or report)
    rows, result = problem.points(points), Handle(c.result_destroy)
    problem.options.call(c.fit, rows, problem.options, result.out)
    made = announce(fit_of(result, result, rows.cloud, problem.read_seconds))
    if residuals and not isinstance(residuals, bool):
        made.save_residuals(residuals)
    if history and not isinstance(history, bool):
        made.save_history(history)
    if report:
        made.report(report)
    return made


class Plan:
    """Parameters, knots, the operator and its factorisation, made once for many fits.

    It takes the arguments of `fit`, and reads its arrays in place: leave them unchanged.
    """

    def __init__(
        self,
        points: Any,
        *,
        residuals: bool = False,
        history: bool = False,
        **options: Unpack[AllOptions],
    ) -> None:
        problem = self._problem = Problem(options)
        self._options, self._points = problem.options, problem.points(points)
        self._options.struct.keep_residuals = bool(residuals)
        self._options.struct.keep_history = bool(history)
        self._lock = threading.Lock()
        self._handle = Handle(c.plan_destroy)
        self._options.call(c.plan_create, self._points, self._options, self._handle.out)

    def fit(self, points: Any = None) -> Fit:
        """Fits other coordinates, row for row, at the plan's parameters and weights."""
        cloud, coords = self._points.cloud, None
        if points is not None:
            if column_names(points):
                points = self._problem.points(points).cloud.points
            matrix = Matrix(points, "points", cloud.stream)
            shape = (self._points.struct.count, self._points.struct.dim)
            if matrix.shape[-1:] != shape[1:] or math.prod(matrix.shape) != math.prod(shape):
                raise ArgumentError(f"the plan is for points of shape {shape}, not {matrix.shape}")
            cloud, coords = replace(cloud, points=points), matrix.rows(shape[1])
        result = Handle(c.result_destroy)
        with self._lock:
            self._options.call(c.plan_fit, self._handle, coords, result.out)
        return announce(fit_of(result, result, cloud))

    def adjoint(self, gradient: Any) -> Model:
        """Takes a loss's gradient by the latest fit's control points back to the points.

        A point's share is its weight times the returned model at its parameters.
        """
        values = np.ascontiguousarray(host_array(gradient, "gradient"))
        handle = Handle(c.model_destroy)
        with self._lock:
            self._options.call(
                c.plan_adjoint, self._handle, address(values), values.size, handle.out
            )
        return Model._of(handle)
