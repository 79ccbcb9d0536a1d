"""A curve or a surface, and all that can be asked of one."""

from __future__ import annotations

import ctypes
import functools
import math
import operator
import os
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import host_array, places
from ._errors import ArgumentError, UnsupportedError, call, texts_of, warn
from ._library import FilePath, Floats, Handle, address, c, decode, encode, record, view
from ._options import DeviceOptions, load_handle
from ._outputs import Distances, Residuals, residual_parts, save_report, save_residuals
from ._problem import InputOptions, Problem
from ._read import as_paths, path_array
from ._tables import by_name

if TYPE_CHECKING:
    from typing_extensions import Unpack

_MAX_SAMPLES = 1_000_000_000
_VIEWS = ("shaded", "zebra", "deviation")
_BANDS = ("height", "slope", "aspect", "curvature", "hillshade")
_MAPS = (".tif", ".tiff", ".asc", ".las", ".laz")


class CompareOptions(DeviceOptions, InputOptions, total=False):
    distance: str
    max_error: float
    rms_error: float


@dataclass(frozen=True)
class Volume:
    """Between a model and a base; `net` is `above` less `below`. Under a curve they are areas."""

    net: float
    above: float
    below: float
    footprint: float

    def __float__(self) -> float:
        return self.net


def _pair(value: Any, second: int | None = None) -> tuple[int, ...]:
    """One number stands for both directions, unless `second` is given."""
    numbers = tuple(map(operator.index, np.atleast_1d(value)))
    if len(numbers) not in (1, 2):
        raise ArgumentError(f"one or two whole numbers are needed, not {value!r}")
    if max(map(abs, numbers)) > _MAX_SAMPLES:  # ctypes would drop the high bits.
        raise ArgumentError(f"a count is at most {_MAX_SAMPLES:,}, not {value!r}")
    return (*numbers, numbers[0] if second is None else second)[:2]


def _choice(kind: str, name: str, names: Sequence[str]) -> int:
    if name not in names:
        raise ArgumentError(f"unknown {kind} {name!r}; the choices are {', '.join(names)}")
    return getattr(c, f"{kind}_{name}".upper())


def _sources(points: Any) -> dict[str, Any]:
    """The fields of lspia_write_options that name the files whose records a LAS file copies."""
    paths = as_paths(points)
    return {"sources": path_array(paths), "source_count": len(paths)} if paths else {}


def _checked(values: ArrayLike, name: str, shape: tuple[int, ...]) -> Floats:
    array = np.ascontiguousarray(host_array(values, name))
    if array.shape != shape:
        raise ArgumentError(f"{name} must have shape {shape}, not {array.shape}")
    return array


def _joined(given: Sequence[ArrayLike], name: str) -> tuple[Any, Floats]:
    """Each loop's first vertex and then the total, and all the vertices."""
    loops = [_checked(loop, f"a {name} loop", (*np.shape(loop)[:1], 2)) for loop in given]
    return np.cumsum([0, *map(len, loops)], dtype=np.int64), np.concatenate(loops)


class Model:
    """A B-spline or NURBS curve or surface. It never changes, and its arrays are read-only.

    Parameters are t of any shape for a curve. For a surface they are one array of shape (..., 2),
    or u and v, which broadcast. A parameter outside the domain gives NaN.

    A model of channels has one number a channel in each control point. If there is only one, its
    values come without an axis for it.
    """

    def __init__(
        self,
        control_points: ArrayLike,
        knots: Any,
        degree: int | Sequence[int] = 3,
        *,
        weights: ArrayLike | None = None,
        periodic: bool | Sequence[bool] = False,
        units: str | None = None,
        crs: str | None = None,
        geographic: bool = False,
        trim: Sequence[ArrayLike] | None = None,
        support: Sequence[ArrayLike] | None = None,
    ) -> None:
        """Takes what the attributes of the same names give, or a curve's knots as one array."""
        points = np.ascontiguousarray(host_array(control_points, "control_points"))
        vectors = [knots] if np.ndim(knots[0]) == 0 else list(knots)
        points = points[:, None] if points.ndim == 1 else points
        net = points.shape[:-1]
        if len(net) not in (1, 2) or len(vectors) != len(net):
            raise ArgumentError(
                "a curve needs control points (n, dim) and one knot vector, "
                "and a surface (nu, nv, 3) and two"
            )
        spline = c.spline(
            param_dim=len(net),
            dim=points.shape[-1],
            degree=_pair(degree)[: len(net)],
            periodic=_pair(np.asarray(periodic, int), 0),
            net=net,
            control_points=address(points),
            units=encode(units),
            crs=encode(crs),
            geographic=geographic,
        )
        for d, count in enumerate(net):
            vectors[d] = _checked(vectors[d], "knots", (count + spline.degree[d] + 1,))
            spline.knots[d] = address(vectors[d])
        if weights is not None:
            weights = _checked(weights, "weights", net)
            spline.weights = address(weights)
        if trim:
            starts, uv = _joined(trim, "trim")
            spline.trim_loops = len(trim)
            spline.trim_start, spline.trim_uv = address(starts), address(uv)
        if support:
            support_starts, support_uv = _joined(support, "support")
            spline.support_loops = len(support)
            spline.support_start, spline.support_uv = address(support_starts), address(support_uv)
        handle = Handle(c.model_destroy)
        call(c.model_create, spline, handle.out)
        self._adopt(handle.pointer.value, handle)

    def _adopt(self, pointer: int, owner: object) -> None:
        self._as_parameter_, self._owner = ctypes.c_void_p(pointer), owner
        self._spline = c.model_spline(pointer).contents

    @staticmethod
    def _of(handle: Handle) -> Model:
        model = Model.__new__(Model)
        model._adopt(handle.pointer.value, handle)
        return model

    @property
    def param_dim(self) -> int:
        """1 for a curve, 2 for a surface."""
        return self._spline.param_dim

    @property
    def dim(self) -> int:
        return self._spline.dim

    @property
    def patches(self) -> tuple[Model, ...]:
        """The splines that it is made of. (u, v) of patch k is (2 k + u, v) of the whole."""
        found = []
        pointers = ctypes.cast(self._spline.patches, ctypes.POINTER(ctypes.c_void_p))
        for pointer in pointers[: self._spline.patch_count] if pointers else ():
            found.append(Model.__new__(Model))
            found[-1]._adopt(pointer, self._owner)
        return tuple(found) or (self,)

    @property
    def neighbours(self) -> NDArray[np.int64] | None:
        """For each patch's sides v = 0, u = 1, v = 1 and u = 0: 4 * patch + side, or -1."""
        return view(self._owner, self._spline.neighbours, (self._spline.patch_count, 4), "i8")

    @property
    def creases(self) -> NDArray[np.bool_] | None:
        """For the same sides: whether the neighbour is not tangent."""
        return view(self._owner, self._spline.creases, (self._spline.patch_count, 4), "?")

    @property
    def _single(self) -> Any:
        if self._spline.patch_count:
            raise UnsupportedError("the model has several patches; ask each of model.patches")
        return self._spline

    @property
    def degree(self) -> tuple[int, ...]:
        return tuple(self._single.degree[: self.param_dim])

    @property
    def net(self) -> tuple[int, ...]:
        """Stored control points: a periodic direction repeats `degree` of them."""
        return tuple(self._single.net[: self.param_dim])

    @property
    def periodic(self) -> tuple[bool, ...]:
        return tuple(map(bool, self._spline.periodic[: self.param_dim]))

    @property
    def knots(self) -> tuple[Floats, ...]:
        """The whole knot vector of each direction; a curve has one."""
        counts = [n + p + 1 for n, p in zip(self.net, self.degree)]
        return tuple(view(self._owner, at, (n,)) for at, n in zip(self._spline.knots, counts))

    @property
    def domain(self) -> tuple[tuple[float, float], ...]:
        if self._spline.patch_count:
            return (0.0, 2.0 * self._spline.patch_count - 1), (0.0, 1.0)
        return tuple((float(t[p]), float(t[-p - 1])) for t, p in zip(self.knots, self.degree))

    @property
    def control_points(self) -> Floats:
        """Shape (n, dim) or (nu, nv, 3), not multiplied by the weights."""
        return view(self._owner, self._spline.control_points, (*self.net, self.dim))

    @property
    def weights(self) -> Floats | None:
        """The NURBS weights; None for a B-spline."""
        return view(self._owner, self._spline.weights, self.net)

    @property
    def units(self) -> str | None:
        return decode(self._spline.units)

    @property
    def crs(self) -> str | None:
        return decode(self._spline.crs)

    @property
    def geographic(self) -> bool:
        return bool(self._spline.geographic)

    @property
    def trim(self) -> list[Floats] | None:
        """Closed loops in (u, v); the face is what lies inside an odd number of them."""
        spline = self._spline
        return self._loops(spline.trim_loops, spline.trim_start, spline.trim_uv)

    @property
    def support(self) -> list[Floats] | None:
        """Where the points were, as loops like the trim's. Only pictures and meshes use it."""
        spline = self._spline
        return self._loops(spline.support_loops, spline.support_start, spline.support_uv)

    def _loops(self, count: int, start: Any, uv: Any) -> list[Floats] | None:
        if not count:
            return None
        starts = view(self._owner, start, (count + 1,), "i8")
        return np.split(view(self._owner, uv, (int(starts[-1]), 2)), starts[1:-1])

    def __call__(
        self,
        *params: ArrayLike,
        derivative: int | Sequence[int] = 0,
        nu: int | Sequence[int] | None = None,
        extrapolate: bool = False,
    ) -> Floats:
        """The points, or the derivative of order k or (du, dv), with shape (..., dim).

        `nu` is SciPy's name for `derivative`. `extrapolate` continues the model beyond its domain.
        """
        names = "t" if self.param_dim == 1 else "uv"
        rows, shape = places(by_name(params, names), self.param_dim, "parameters")
        out = np.empty((*shape, self.dim))
        order = _pair(derivative if nu is None else nu, 0)
        function = c.model_extrapolate if extrapolate else c.model_eval
        call(function, self, out.size // self.dim, rows, *order, address(out))
        return self._without_lone_axis(out)

    def _without_lone_axis(self, values: Floats) -> Floats:
        return values[..., 0] if self.dim == 1 else values

    def derivative(self, nu: int | Sequence[int] = 1) -> Callable[..., Floats]:
        """The derivative of order k or (du, dv), as a function of the parameters."""
        return functools.partial(self, derivative=nu)

    def antiderivative(self) -> Callable[[ArrayLike], Floats]:
        """A curve's integral from the start of its domain, as a function of the parameter."""
        if self.param_dim != 1:
            raise ArgumentError("only a curve has an antiderivative; use integrate")
        return self._integrate_to

    def _integrate_to(self, t: ArrayLike) -> Floats:
        ends = host_array(t, "parameters")
        values = [self.integrate(self.domain[0][0], end) for end in ends.ravel()]
        return np.reshape(values, (*ends.shape, *[self.dim][: self.dim > 1]))

    def integrate(self, *limits: float) -> Any:
        """The integral over the parameters from a to b, or u0, u1, v0, v1; by default all."""
        box = np.array(limits or np.ravel(self.domain), float)
        if box.shape != (2 * self.param_dim,):
            raise TypeError(f"this model takes {2 * self.param_dim} limits, not {len(limits)}")
        low, high, out = box[::2].copy(), box[1::2].copy(), np.empty(self.dim)
        call(c.model_integrate, self, address(low), address(high), address(out))
        return float(out[0]) if self.dim == 1 else out

    integral = integrate

    def _measure(self, name: str, owners: str) -> float:
        measures = c.measures()
        call(c.model_measure, self, measures)
        if np.isnan(value := getattr(measures, name)):
            raise ArgumentError(f"only {owners} has a {name}")
        return value

    def length(self) -> float:
        return self._measure("length", "a curve")

    def area(self) -> float:
        """Of a surface within its trim, or inside a closed plane curve."""
        return self._measure("area", "a surface or a closed plane curve")

    def volume(self, base: float | Model = 0.0) -> Volume:
        """Between the heights and a level, or another model where there are both."""
        found = c.volume()
        against = (base, 0.0) if isinstance(base, Model) else (None, float(base))
        call(c.model_volume, self, *against, found)
        return record(Volume, found)

    def flipped(self) -> Model:
        """The same shape with u reversed, which turns its normals over."""
        handle = Handle(c.model_destroy)
        call(c.model_flip, self, handle.out)
        return Model._of(handle)

    def divide(self, count: int) -> Floats:
        """The parameters of points at even steps along a curve, from end to end."""
        params = np.empty(max(_pair(operator.index(count))[0], 1))
        call(c.model_divide, self, count, address(params))
        return params

    def sample(self, samples: int | Sequence[int] = 100, *, spacing: str = "parameter") -> Floats:
        """Points of shape (n, dim) or (nu, nv, 3), even in "parameter" or in a curve's "length"."""
        if spacing not in ("parameter", "length"):
            raise ArgumentError(f"unknown spacing {spacing!r}; the choices are parameter, length")
        if spacing == "length":
            return self(self.divide(_pair(samples)[0]))
        total = math.prod(_pair(samples)[: self.param_dim]) * max(self._spline.patch_count, 1)
        if total > _MAX_SAMPLES:
            raise ArgumentError(f"at most {_MAX_SAMPLES:,} samples can be taken, not {total:,}")
        if self._spline.patch_count:
            return np.stack([patch.sample(samples) for patch in self.patches])
        axes = [np.linspace(*ends, count) for ends, count in zip(self.domain, _pair(samples))]
        return self(*np.meshgrid(*axes, indexing="ij"))

    def normals(self, *params: ArrayLike) -> Floats:
        """Unit normals: along c_u x c_v, to a plane curve's left, or the principal normal."""
        rows, shape = places(params, self.param_dim, "parameters")
        out = np.empty((*shape, self.dim))
        call(c.model_shape, self, out.size // self.dim, rows, address(out), None)
        return out

    def curvature(self, *params: ArrayLike) -> Floats:
        """A curve's curvature, or a surface's Gaussian and mean curvature as (..., 2)."""
        rows, shape = places(params, self.param_dim, "parameters")
        out = np.empty(shape if self.param_dim == 1 else (*shape, 2))
        call(c.model_shape, self, out.size // self.param_dim, rows, None, address(out))
        return out

    def height(
        self, *xy: ArrayLike, derivative: int | Sequence[int] = 0, extrapolate: bool = False
    ) -> Floats:
        """z at (x, y), or a plane curve's y at x; NaN outside the model or its trim.

        A height fit also has derivatives of order k or (dx, dy), and can go on beyond its edge.
        """
        if self.dim == 1:
            return self(*xy, derivative=derivative, extrapolate=extrapolate)
        width = min(self.dim - 1, 2)
        rows, shape = places(by_name(xy, "xy"[:width]), width, "coordinates")
        order = _pair(derivative, 0)
        if not (extrapolate or any(order)):
            out = np.empty(shape)
            call(c.model_height, self, out.size, rows, address(out), None)
            return out
        params = np.empty((int(np.prod(shape)), self.param_dim))
        call(c.model_locate, self, len(params), rows, address(params))
        values = self(params, derivative=order, extrapolate=extrapolate)[:, -1].reshape(shape)
        start = [low for low, _ in self.domain]
        for a, unit in enumerate([(1, 0), (0, 1)][: self.param_dim]):
            values /= self(*start, derivative=unit)[a] ** order[a]
        return values if extrapolate else np.where(np.isnan(self.height(*xy)), np.nan, values)

    def compare(self, points: Any, **options: Unpack[CompareOptions]) -> Comparison:
        """Measures the signed distances from an array, a Cloud or files to the model.

        A distance beyond `max_error`, or an RMS beyond `rms_error`, gives a warning and clears
        `goal_met`.
        """
        problem = Problem(options)
        rows = problem.points(points)
        count = rows.struct.count
        params, distances = np.empty(count if self.param_dim == 1 else (count, 2)), np.empty(count)
        beyond = np.empty(count, np.bool_)
        found = c.comparison(
            params=address(params), distances=address(distances), beyond=address(beyond)
        )
        figures = self._compare(problem, rows, found, options)
        as_read = not {"scale", "z_scale", "columns"} & problem.reading.keys()
        return record(
            Comparison,
            found.all,
            model=self,
            residuals=Residuals(rows.cloud, params, np.abs(distances), distances),
            beyond=beyond,
            files=tuple(as_paths(points)) if as_read else (),
            **figures,
        )

    def _compare(
        self, problem: Problem, rows: Any, found: Any, options: CompareOptions
    ) -> dict[str, Any]:
        """Fills an lspia_comparison, and returns what it says beside the overall figures."""
        if idle := options.keys() - CompareOptions.__annotations__.keys() - {"kernels"}:
            warn([f"compare fits nothing, and passes over {', '.join(sorted(idle))}"])
        noted = c.warnings()
        problem.options.call(c.model_compare, self, rows, problem.options, found, noted)
        warn(texts_of(noted))
        asked = problem.options.struct
        limits = {"max_error": found.all.max, "rms_error": found.all.rms}
        missed = [
            name
            for name, own in limits.items()
            if 0 < getattr(asked, name) and not own <= getattr(asked, name)
        ]
        warn(f"the distance of {limits[n]:.6g} exceeds {n}={getattr(asked, n):g}" for n in missed)
        return {
            "distance": "vertical" if found.distance == c.DISTANCE_VERTICAL else "normal",
            "outside": found.outside,
            "inside": record(Distances, found.inside),
            "goal_met": not missed,
        }

    def to_scipy(self, *, homogeneous: bool = False) -> Any:
        """A curve's BSpline or a surface's NdBSpline. Neither knows of trimming.

        SciPy has no NURBS. With `homogeneous` the values are (w x, w y, w z, w), to be divided.
        """
        from scipy import interpolate

        points = self.control_points.copy()
        if homogeneous:
            weights = (np.ones(self.net) if self.weights is None else self.weights)[..., None]
            points = np.concatenate([points * weights, weights], axis=-1)
        elif self.weights is not None:
            raise UnsupportedError(
                "SciPy has no NURBS; use to_scipy(homogeneous=True) and divide by the last value"
            )
        else:
            points = self._without_lone_axis(points)
        knots = tuple(t.copy() for t in self.knots)
        if self.param_dim == 2:
            return interpolate.NdBSpline(knots, points, self.degree)
        extrapolate = "periodic" if self.periodic[0] else True
        return interpolate.BSpline(knots[0], points, self.degree[0], extrapolate)

    def save(
        self,
        path: FilePath,
        *,
        name: str | None = None,
        units: str | None = None,
        samples: int | Sequence[int] = 0,
        view: str = "shaded",
        whole: bool = False,
        crs: str | None = None,
        cell: float = 0,
        band: str = "height",
        max_gap: float = 0,
        points: Any = None,
        inside_only: bool = False,
    ) -> None:
        """Writes the format that the extension names, completely or not at all.

        Pictures and meshes keep to the support, unless `whole` is set. `max_gap` and LAS files
        need `points` (an array, a Cloud or files), unless this is a fit that kept its residuals.
        """
        parts = residual_parts(self._shown_residuals())
        if points is not None:
            rows = Problem({}).points(points)
            parts = {"points": ctypes.pointer(rows.struct), **_sources(points)}
        self._write(
            path,
            name=encode(name),
            units=encode(units),
            samples=_pair(samples, 0),
            view=_choice("view", view, _VIEWS),
            whole=bool(whole),
            crs=encode(crs),
            cell=cell,
            band=_choice("band", band, _BANDS),
            max_gap=max_gap,
            inside_only=bool(inside_only),
            ground_band=self._ground_band(),
            **parts,
        )

    def _write(self, path: FilePath, **fields: Any) -> None:
        noted = c.warnings()
        call(c.model_save, self, encode(path), c.write_options(**fields), noted)
        warn(texts_of(noted))

    def _ground_band(self) -> tuple[float, ...]:
        return ()

    def _shown_residuals(self) -> Residuals | None:
        return None

    def to_json(self) -> str:
        """The text of a model file."""
        text = Handle(c.free, ctypes.c_char_p)
        call(c.model_to_json, self, text.out)
        return text.pointer.value.decode()

    @staticmethod
    def from_json(text: str) -> Model:
        encoded, handle = text.encode(), Handle(c.model_destroy)
        call(c.model_from_json, encoded, len(encoded), handle.out)
        return Model._of(handle)

    def __getstate__(self) -> dict[str, Any]:
        if self._spline.patch_count:
            return {"json": self.to_json()}
        names = "control_points knots degree weights periodic units crs geographic trim support"
        return {name: getattr(self, name) for name in names.split()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "json" in state:
            whole = Model.from_json(state["json"])
            self._adopt(whole._as_parameter_.value or 0, whole)
        else:
            Model.__init__(self, **state)

    def _is_shape(self) -> bool:
        return self.param_dim < self.dim <= 3

    def _describe(self) -> str:
        if self._spline.patch_count:
            return f"{self._spline.patch_count} patches"
        kind = ("NURBS " if self.weights is not None else "") + ("curve", "surface")[
            self.param_dim - 1
        ]
        kind = kind if self._is_shape() else f"{self.dim} channel{'s' * (self.dim > 1)}"
        net, degree = ("x".join(map(str, pair)) for pair in (self.net, self.degree))
        return f"{kind}, net {net}, degree {degree}"

    def __repr__(self) -> str:
        return f"<lspia.{type(self).__name__}: {self._describe()}>"

    def _repr_png_(self) -> bytes | None:
        if not self._is_shape():
            return None
        with tempfile.TemporaryDirectory() as folder:
            self.save(Path(folder, "model.png"))
            return Path(folder, "model.png").read_bytes()


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Distances):
    """The distances from points to a model.

    Attributes:
        distance: How they were measured: "normal" or "vertical".
        outside: How many points lie beyond the model's edge; `beyond` marks them.
        inside: The figures of the other points.
        files: Those that the points were read from.
        goal_met: Whether they keep to any `max_error` and `rms_error`.
    """

    model: Model
    residuals: Residuals
    distance: str = "normal"
    outside: int = 0
    beyond: NDArray[np.bool_] | None = None
    inside: Distances | None = None
    files: tuple[FilePath, ...] = ()
    goal_met: bool = True

    @property
    def distances(self) -> Floats:
        """Positive on the side that the normal points to; NaN for a row that was skipped."""
        assert self.residuals.distances is not None
        return self.residuals.distances

    @property
    def params(self) -> Floats:
        """Where on the model each nearest point lies."""
        return self.residuals.params

    def save(self, path: FilePath, *, cell: float = 0) -> None:
        """Writes the distances as CSV, a coloured .ply or a raster, or the heights as LAS."""
        if not os.fsdecode(path).lower().endswith(_MAPS):
            return save_residuals(self.model, self.residuals, path)
        parts = residual_parts(replace(self.residuals, rejected=self.beyond))
        self.model._write(path, band=c.BAND_DISTANCE, cell=cell, **parts, **_sources(self.files))

    def report(self, path: FilePath, *, title: str | None = None, whole: bool = False) -> None:
        """Writes pictures of the distances as one HTML page."""
        figures = asdict(Distances(self.rms, self.mean, self.p95, self.max, self.mean_signed))
        parts = residual_parts(self.residuals)
        save_report(
            path, title, figures, model=self.model._as_parameter_, whole=bool(whole), **parts
        )


def load(path: FilePath) -> Model:
    """Reads a model file."""
    return Model._of(load_handle(path))


def compare(model: Model | FilePath, points: Any, **options: Unpack[CompareOptions]) -> Comparison:
    """As Model.compare, for a model or its file."""
    return (model if isinstance(model, Model) else load(model)).compare(points, **options)
