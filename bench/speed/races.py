"""Each piece of work, with its peers. A peer that is not installed is skipped, and says so."""

import ctypes
import importlib.util
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy_fits
import shapes
from race import Race

import lspia

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("LSPIA_BUILD", ROOT / "build"))
DATA = Path(os.environ.get("LSPIA_TEST_DATA", ROOT.parent / "shared/data"))
BUNNY = DATA / "scans/bunny_bun000.ply"


def found(present: object, what: str) -> bool:
    if not present:
        print(f"skipped: {what} is missing", file=sys.stderr)
    return bool(present)


def load_shim(name: str, package: str) -> Any:
    """The function that returns the RMS error of a C++ library's fit, or None."""
    path = BUILD / f"libbench_{name}.so"
    if not found(path.exists(), f"{path.name} (it needs {package} and -DLSPIA_BENCH=ON)"):
        return None
    function = getattr(ctypes.CDLL(str(path)), f"{name}_fit")
    function.restype = ctypes.c_double
    return function


def scattered(count: int, net: int) -> Iterator[Race]:
    alglib = load_shim("alglib", "libalglib-dev")
    if not alglib:
        return
    alglib.argtypes = [ctypes.c_void_p, ctypes.c_int64, ctypes.c_int]
    points, uv = shapes.scattered_hood(count)
    rows = np.column_stack([uv, points[:, 2]])
    yield Race(
        f"{count // 10**6}M scattered points to {net}x{net}",
        "ALGLIB BlockLLS, z alone",
        lambda: lspia.fit(points, params=uv, net=(net, net)),
        lambda: alglib(rows.ctypes.data, count, net),
        error=lambda fit: scipy_fits.rms(fit(uv)[:, 2] - points[:, 2], count),
    )


def bunny() -> Iterator[Race]:
    if not found(BUNNY.exists(), "the bunny, scans/bunny_bun000.ply under LSPIA_TEST_DATA,"):
        return
    points = lspia.read(BUNNY).points
    modes = {"SciPy splu": {}, "SciPy splu, symmetric mode": scipy_fits.SYMMETRIC_MODE}
    for net in (64, 128):
        for peer, mode in modes.items():
            yield Race(
                f"the bunny to {net}x{net}",
                peer,
                partial(lspia.fit, points, param="height", net=(net, net), smooth=1e-3),
                partial(scipy_fits.fit_heights, points, net, 1e-3, **mode),
            )


def grid() -> Iterator[Race]:
    points = shapes.hood_grid(4000)
    for method in ("qr", "norm-eq"):
        yield Race(
            "4000x4000 grid to 256x256",
            f"SciPy make_lsq_spline on each axis, {method}",
            partial(lspia.fit, points, net=(256, 256)),
            partial(scipy_fits.fit_grid, points, 256, method),
        )


def curve() -> Iterator[Race]:
    points, t = shapes.helix(1_000_000)
    yield Race(
        "1M-point curve to 1,000",
        "SciPy make_lsq_spline, norm-eq",
        partial(lspia.fit, points, params=t, net=1000),
        partial(scipy_fits.fit_curve, points, t, 1000),
    )


def output_of(*command: object) -> str:
    return subprocess.run(list(map(str, command)), check=True, capture_output=True).stdout.decode()


def las() -> Iterator[Race]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "terrain.las")
        shapes.write_terrain(path, 1_000_000)
        options = ["--net", "64x64", "--json", "-o", path.with_suffix(".step")]
        yield Race(
            "1M-point LAS to STEP, 64x64, whole process",
            "laspy and SciPy, no STEP",
            partial(output_of, BUILD / "lspia", "fit", path, *options),
            lambda: float(output_of(sys.executable, scipy_fits.__file__, path, 64)),
            error=lambda text: json.loads(text)["rms"],
        )


PAPER: dict[str, Any] = {"param": "uniform", "knots": "average", "net": (25, 25), "smooth": 0}
PAPER_STEPS: dict[str, Any] = {"method": "adagrad", "mu": 2.2, "epsilon": 1e-8, "start": "zero"}
PAPER_WORK = "the paper's 251x251 grid to 25x25"


def reference() -> Iterator[Race]:
    fit = partial(lspia.fit, shapes.hood_grid(251), **PAPER, **PAPER_STEPS, stop_change=1e-7)
    yield Race(
        f"{PAPER_WORK}, 72 AdagradLSPIA updates",
        "the reference backend",
        fit,
        lambda: fit(backend="reference").summary.rms,
    )


def splinepy() -> Iterator[Race]:
    if not found(importlib.util.find_spec("splinepy"), "splinepy (pip install splinepy)"):
        return
    from splinepy.helpme.fit import surface

    points, t = shapes.hood_grid(251), np.linspace(0, 1, 251)
    ours = partial(lspia.fit, points, **PAPER)
    rows = points.swapaxes(0, 1).reshape(-1, 3)
    uv = np.stack(np.meshgrid(t, t), axis=-1).reshape(-1, 2)

    def theirs() -> float:
        spline, _ = surface(
            rows,
            [251, 251],
            degrees=[3, 3],
            n_control_points=[25, 25],
            knot_vectors=[None, None],  # It takes given parameters only beside these.
            associated_queries=[t[:, None], t[:, None]],
            interpolate_endpoints=False,
        )
        return scipy_fits.rms(spline.evaluate(uv) - rows, len(rows))

    yield Race(PAPER_WORK, "splinepy, on its own knots", ours, theirs, same_knots=False)


def open_cascade() -> Iterator[Race]:
    """It takes a tolerance and not a net, so it gets lspia's largest error."""
    shim = load_shim("open_cascade", "libocct-modeling-algorithms-dev")
    if not shim:
        return
    shim.argtypes = [ctypes.c_void_p, ctypes.c_int, ctypes.c_double, ctypes.c_void_p]
    points, net = shapes.hood_grid(251), (ctypes.c_int * 2)()
    ours = partial(lspia.fit, points, **PAPER)
    theirs = partial(shim, points.ctypes.data, 251, ours().summary.max, net)
    yield Race(PAPER_WORK, "Open CASCADE, to lspia's largest error", ours, theirs, same_knots=False)
    print(f"Open CASCADE chose a net of {net[0]}x{net[1]}", file=sys.stderr)


RACES: dict[str, Callable[[], Iterator[Race]]] = {
    "1m": partial(scattered, 1_000_000, 64),
    "4m": partial(scattered, 4_000_000, 128),
    "bunny": bunny,
    "grid": grid,
    "curve": curve,
    "las": las,
    "reference": reference,
    "splinepy": splinepy,
    "occt": open_cascade,
}
