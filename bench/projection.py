"""Projects whole jobs on two GPUs beside 16 cores. Nothing here runs on a GPU.

    PYTHONPATH=python .venv/bin/python bench/projection.py

The emulator counts each job's launches, waits and bytes. docs/gpu.md has the method.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import lspia

BUILD = Path(os.environ.get("LSPIA_BUILD", Path(__file__).resolve().parents[1] / "build"))
MODULE = BUILD / "liblspia_cuda_emulated.so"
JOBS = {
    "Plain, 64x64": "--net 64x64",
    "`--robust`, 32x32": "--net 32x32 --robust",
    "`--correct 5`, 32x32": "--net 32x32 --correct 5",
    "`--max-error`": "--max-error 8e-4",
}
COUNTED, TIMED, CORES, CHUNK = 200_000, (1_000_000, 4_000_000), 16, 2**20
LAUNCH, WAIT, LINK = 5e-6, 1e-5, 25e9
PATCH_POINTS = 1000

# For each point: bytes, FP64 operations, and cycles of an SM on shared memory or in FP32.
KERNELS = {
    "locate_points": (68, 40, 0),  # With CUB's sort.
    "sum_moments": (110, 260, 20),
    "planes": (40, 120, 11),  # The launches of sum_moments for a Gauss-Newton step.
    "measure_points": (32, 230, 0),
    "settle_feet": (230, 400, 15),
    "project_points": (5, 100, 0),  # A fiftieth of the points, at 5,000 operations each.
    "weigh_points": (200, 450, 0),
    "total_rows": (64, 80, 0),
    "scatter_rows": (96, 80, 0),
    "mark_rows": (34, 40, 0),
    "pack_column": (16, 0, 0),
}
BATCH_KERNEL = (96, 650, 20)


@dataclass(frozen=True)
class Gpu:
    bytes: float
    operations: float
    cycles: float

    def seconds(self, cost: tuple[int, int, int]) -> float:
        return cost[0] / self.bytes + cost[1] / self.operations + cost[2] / self.cycles


GPUS = (Gpu(1555e9, 9.7e12 / 2, 108 * 1.41e9), Gpu(1008e9, 1.3e12 / 2, 128 * 2.52e9))


def scan(count: int, outliers: bool) -> np.ndarray:
    rng = np.random.default_rng(0)
    x, y = rng.random((2, count))
    z = 0.2 * np.sin(5 * x) * np.cos(4 * y) + rng.normal(0, 1e-4, count)
    return np.column_stack(
        [x, y, z + outliers * (rng.random(count) < 0.02) * rng.normal(0, 0.05, count)]
    )


def fit_seconds(options: str, count: int, folder: Path, backend: str) -> float:
    np.save(folder / "in.npy", scan(count, "robust" in options))
    command = [str(BUILD / "lspia"), "fit", str(folder / "in.npy"), *options.split(), "--json"]
    command += ["--param", "plane", "--threads", "1", "--backend", backend]
    settings = {"LSPIA_CUDA_MODULE": str(MODULE), "LSPIA_EMULATOR_COUNTS": str(folder / "counts")}
    done = subprocess.run(command, env=os.environ | settings, capture_output=True, check=True)
    return float(json.loads(done.stdout)["seconds"]["fit"])


def point_launches(by_offset: dict[str, int]) -> dict[str, int]:
    symbols = subprocess.run(["nm", "-C", MODULE], capture_output=True, text=True, check=True)
    counts = dict.fromkeys(KERNELS, 0)
    for line in symbols.stdout.splitlines():
        name = next((name for name in KERNELS if f"lsp_cuda::{name}" in line), None)
        if name and line[0] != " ":
            counts[name] += by_offset.pop(str(int(line.split()[0], 16)), 0)
    whole = counts["locate_points"] - counts["weigh_points"] - counts["settle_feet"]
    return counts | {"sum_moments": whole, "planes": counts["sum_moments"] - whole}


def print_row(name: str, counts: str, points: int, cpu: float, gpus: list[float]) -> None:
    cells = " | ".join(f"{seconds * 1e3:,.0f} ms, {cpu / seconds:.1f}" for seconds in gpus)
    print(f"| {name} | {points // 10**6}M | {counts} | {cpu * 1e3:,.0f} ms | {cells} |", flush=True)


def project_job(name: str, options: str, folder: Path) -> None:
    emulated = fit_seconds(options, COUNTED, folder, "cuda")
    counts = json.loads((folder / "counts").read_text())
    passes = point_launches(counts["kernels"])
    small, large = (min(fit_seconds(options, n, folder, "cpu") for _ in range(2)) for n in TIMED)
    slope = (large - small) / (TIMED[1] - TIMED[0])
    serial = min(max(small - slope * TIMED[0], 0), emulated - counts["device_seconds"])
    for points in (10**6, 10**8):
        launches = counts["launches"] + 2 * sum(passes.values()) * (points // CHUNK)
        moved = counts["bytes_up"] + counts["bytes_down"] + 24 * (points - COUNTED)
        fixed = serial + LAUNCH * launches + WAIT * counts["waits"] + moved / LINK
        gpus = [
            fixed + points * sum(count * gpu.seconds(KERNELS[k]) for k, count in passes.items())
            for gpu in GPUS
        ]
        print_row(
            name, f"{launches:,} | {counts['waits']}", points, serial + slope * points / CORES, gpus
        )


def project_batch() -> None:
    """One launch and two waits for each GiB, as device_tests/test_batch.c holds."""
    clouds = scan(2000 * PATCH_POINTS, False).reshape(-1, PATCH_POINTS, 3)
    started = time.perf_counter()
    lspia.fit_batch(clouds, param="height", net=(8, 8), threads=1, backend="cpu")
    slope = (time.perf_counter() - started) / len(clouds) / PATCH_POINTS
    for points in (10**6, 10**8):
        launches = 48 * points // 2**30 + 1
        fixed = launches * (LAUNCH + 2 * WAIT) + 48 * points / LINK
        gpus = [fixed + points * gpu.seconds(BATCH_KERNEL) for gpu in GPUS]
        print_row(
            "A batch of 8x8 patches",
            f"{launches} | {2 * launches}",
            points,
            slope * points / CORES,
            gpus,
        )


def main() -> int:
    print("| job | points | launches | waits | 16 cores | A100, and gain | RTX 4090, and gain |")
    print("|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name, options in JOBS.items():
            project_job(name, options, Path(folder))
    project_batch()
    return 0


if __name__ == "__main__":
    sys.exit(main())
