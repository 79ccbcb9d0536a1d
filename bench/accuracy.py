"""Sets the default fit's error at held-out points beside GMT's, a TIN's and SciPy's.

    PYTHONPATH=python .venv/bin/python bench/accuracy.py [--scans forest gully] [--data FOLDER]

It prints the tables of docs/accuracy.md, which has the method. The scans are public data that the
project does not hold: one that is absent is skipped, and so is GMT where it is not installed.
"""

import argparse
import resource
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import interpolate, ndimage, spatial

import lspia

DATA = Path(__file__).resolve().parents[2] / "shared/data/scans"
GROUND = {"classes": 2}
SCANS: dict[str, tuple[str, dict[str, Any]]] = {
    "mountain": ("lidar_mountain_utm42.las", GROUND),
    "forest": ("lidar_forest.las", GROUND),
    "cliffs": ("lidar_isprs_samp53_ground.pcd", {}),
    "cascades": ("dem_cascades.asc", {}),
    "gully": ("dem_west_bijou_gully.asc", {}),
    "afm": ("afm_256x256.txt", {}),
    "ship tracks": ("bathymetry_baja.xyz", {}),
}
NEIGHBOURS = 30


@dataclass
class Result:
    rms: float
    wall: float
    processor: float


def processor_time() -> float:
    """Of this process's threads, and of the programs that it has run."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def spacing(xy: np.ndarray) -> float:
    """The side of the square that each point would have, were they spread over their box."""
    return float(np.sqrt(np.prod(np.ptp(xy, axis=0)) / len(xy)))


def split(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Holds out a tenth, but not at the rim, where a TIN has slivers or no triangles at all."""
    xy = points[:, :2]
    sides = spatial.ConvexHull(xy).equations
    depth = -np.max(xy @ sides[:, :2].T + sides[:, 2], axis=1)
    held = (np.random.default_rng(0).random(len(xy)) < 0.1) & (depth > 2 * spacing(xy))
    return points[~held], points[held]


def by_lspia(points: np.ndarray, at: np.ndarray, estimates: list[float]) -> np.ndarray:
    fit = lspia.fit(points)
    estimates.append(fit.summary.holdout_rms)
    return fit.height(at)


def by_gmt(points: np.ndarray, at: np.ndarray, fineness: float) -> np.ndarray:
    low, step = points[:, :2].min(axis=0), spacing(points[:, :2]) / fineness
    # `surface` is a multigrid solver, and converges well only if the sides share many factors.
    nx, ny = 16 * np.ceil(np.ptp(points[:, :2], axis=0) / step / 16).astype(int)
    # Its grids hold floats, so it gets heights of about 1, and places in units of a cell.
    mean, spread = points[:, 2].mean(), points[:, 2].std()
    scaled = (points - [*low, mean]) / [step, step, spread]
    grid = [f"-R0/{nx}/0/{ny}", "-I1", "-bi3d"]
    with tempfile.TemporaryDirectory() as folder:

        def gmt(*args: str, given: bytes = b"") -> bytes:
            done = subprocess.run(["gmt", *args], input=given, cwd=folder, capture_output=True)
            if done.returncode:
                sys.exit(f"gmt {args[0]} failed: {done.stderr.decode()}")
            return done.stdout

        means = gmt("blockmean", *grid, "-bo3d", given=scaled.tobytes())
        gmt("surface", *grid, "-T0.25", "-Gsurface.bin=bf", given=means)
        # Rows of floats from north to south, after a header.
        nodes = np.frombuffer(Path(folder, "surface.bin").read_bytes()[892:], np.float32)
    heights = nodes.reshape(ny + 1, nx + 1)[::-1].T.astype(float)
    return mean + spread * ndimage.map_coordinates(heights, ((at - low) / step).T, mode="nearest")


def by_tin(points: np.ndarray, at: np.ndarray) -> np.ndarray:
    return interpolate.LinearNDInterpolator(points[:, :2], points[:, 2])(at)


def by_scipy(points: np.ndarray, at: np.ndarray) -> np.ndarray:
    step = spacing(points[:, :2])
    smoother = interpolate.RBFInterpolator(
        points[:, :2] / step, points[:, 2], neighbors=NEIGHBOURS, smoothing=0.1
    )
    return smoother(at / step)


def measure(predict: Callable[[], np.ndarray], true: np.ndarray) -> Result:
    wall, processor = time.perf_counter(), processor_time()
    heights = predict()
    wall, processor = time.perf_counter() - wall, processor_time() - processor
    return Result(float(np.sqrt(np.mean((heights - true) ** 2))), wall, processor)


def row(*cells: str) -> str:
    return "| " + " | ".join(cells) + " |"


def print_table(heads: list[str], rows: list[str]) -> None:
    print(row(*heads), "|---" * len(heads) + "|", *rows, "", sep="\n", flush=True)


def race(name: str, points: np.ndarray, fineness: float) -> tuple[str, str]:
    """A scan's row of errors and its row of times."""
    # Triangulation loses digits on map coordinates.
    kept, held = split(points - [*points[:, :2].min(axis=0), 0])
    at, true = held[:, :2], held[:, 2]
    estimates: list[float] = []
    own = measure(lambda: by_lspia(kept, at, estimates), true)
    peers = [
        measure(lambda: by_gmt(kept, at, fineness), true) if shutil.which("gmt") else None,
        measure(lambda: by_tin(kept, at), true),
        measure(lambda: by_scipy(kept, at), true),
    ]
    errors = [f"{own.rms / peer.rms:.2f}" if peer else "" for peer in peers]
    times = [
        f"{own.wall / peer.wall:.2f} ({own.processor / peer.processor:.2f})" if peer else ""
        for peer in peers
    ]
    return (
        row(name, f"{len(kept):,}", f"{own.rms:.4g}", *errors, f"{estimates[0] / own.rms:.2f}"),
        row(name, f"{own.wall:.2f} s ({own.processor:.2f} s)", *times),
    )


def million_points() -> None:
    random = np.random.default_rng(0)
    x, y = random.random((2, 10**6))
    true = np.sin(5 * x) * np.cos(3 * y)
    points = np.column_stack([x, y, 0.1 * true + random.normal(0, 1e-4, len(x))])
    choices: list[dict[str, Any]] = [{}, {"net": (64, 64)}]
    rounds = []
    for _ in range(3):
        for options in choices:
            wall, processor = time.perf_counter(), processor_time()
            lspia.fit(points, **options)
            rounds.append([time.perf_counter() - wall, processor_time() - processor])
    default, given = np.median(np.reshape(rounds, (3, 2, 2)), axis=0)
    cells = [f"{wall:.2f} s ({processor:.2f} s)" for wall, processor in (default, given)]
    ratio = "{:.1f} ({:.1f})".format(*default / given)
    print_table(["points", "default", "`--net 64x64`", "ratio"], [row("1M", *cells, ratio)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scans", nargs="*", choices=SCANS, default=list(SCANS))
    parser.add_argument("--data", type=Path, default=DATA, help="the folder of the scans")
    parser.add_argument("--fineness", type=float, default=2, help="GMT's cells to a point spacing")
    args = parser.parse_args()
    warnings.simplefilter("ignore", lspia.LspiaWarning)
    if not shutil.which("gmt"):
        print("Skipping GMT, which is not installed.", file=sys.stderr)

    rows = []
    for name in args.scans:
        file, options = SCANS[name]
        if not (args.data / file).exists():
            print(f"Skipping {name}: {args.data / file} is absent.", file=sys.stderr)
            continue
        points = lspia.read(args.data / file, **options).points.reshape(-1, 3)
        rows.append(race(name, points[np.isfinite(points).all(axis=1)], args.fineness))
    if rows:
        peers = ["over GMT", "over TIN", "over SciPy"]
        errors, times = zip(*rows)
        heads = ["scan", "points", "lspia's RMS", *peers, "`holdout_rms` over RMS"]
        print_table(heads, list(errors))
        print_table(["scan", "lspia's time", *peers], list(times))
    million_points()


if __name__ == "__main__":
    main()
