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
    "Plain, 64x64": "fit --net 64x64",
    "`--robust`, 32x32": "fit --net 32x32 --robust",
    "`--correct 5`, 32x32": "fit --net 32x32 --correct 5",
    "`compare`, 32x32": "compare",  # With the model of the job before.
    "`--max-error`": "fit --max-error 8e-4",
}
COUNTED, TIMED, CORES, CHUNK = 200_000, (1_000_000, 4_000_000), 16, 2**20
LAUNCH, WAIT, LINK = 5e-6, 1e-5, 25e9
PATCH_POINTS = 1000

# For each point: bytes, FP64 operations, and cycles of an SM on shared memory or in FP32.
KERNELS = {
    "locate_points": (68, 40, 0),  # With CUB's sort.
    "sum_moments<1>": (110, 260, 20),
    "sum_moments<14>": (96, 700, 29),  # All nine planes of a Gauss-Newton step.
    "measure_points": (32, 230, 0),
    "settle_feet": (230, 400, 15),
    "project_points": (5, 100, 0),  # A fiftieth of the points, at 5,000 operations each.
    "weigh_points": (200, 450, 0),
    "total_rows": (64, 80, 0),
    "scatter_rows": (96, 80, 0),
    "mark_rows": (34, 40, 0),
    "guess_feet": (40, 10, 5),
    "pack_column": (16, 0, 0),
}
BATCH_KERNEL = (48, 650, 20)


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


def run(options: str, count: int, folder: Path, backend: str) -> float:
    """The host's seconds for a job, less the share in which other processes had the core."""
    np.save(folder / "in.npy", scan(count, "robust" in options))
    job, model = options.split()[0], folder / "model.json"
    command: list[str | Path]
    command = [BUILD / "lspia", job, *[model] * (job == "compare"), folder / "in.npy", "--json"]
    command += [*options.split()[1:], "--threads", "1", "--backend", backend]
    command += ["--param", "plane", "-o", model] * (job == "fit")
    settings = {"LSPIA_CUDA_MODULE": str(MODULE), "LSPIA_EMULATOR_COUNTS": str(folder / "counts")}
    before, started = os.times(), time.perf_counter()
    done = subprocess.run(command, env=os.environ | settings, capture_output=True, check=True)
    share = (sum(os.times()[2:4]) - sum(before[2:4])) / (time.perf_counter() - started)
    seconds = float(json.loads(done.stdout)["seconds"][job])
    if backend == "cuda":
        seconds -= json.loads((folder / "counts").read_text())["device_seconds"]
    return seconds * min(share, 1)


def point_launches(by_offset: dict[str, int]) -> dict[str, int]:
    symbols = subprocess.run(["nm", "-C", MODULE], capture_output=True, text=True, check=True)
    counts = dict.fromkeys(KERNELS, 0)
    for line in symbols.stdout.splitlines():
        name = next((name for name in KERNELS if f"lsp_cuda::{name}" in line), None)
        if name and line[0] != " ":
            counts[name] += by_offset.pop(str(int(line.split()[0], 16)), 0)
    return counts


def print_row(name: str, counts: str, points: int, cpu: float, gpus: list[float]) -> None:
    cells = " | ".join(f"{seconds * 1e3:,.0f} ms, {cpu / seconds:.1f}" for seconds in gpus)
    print(f"| {name} | {points // 10**6}M | {counts} | {cpu * 1e3:,.0f} ms | {cells} |", flush=True)


def project_job(name: str, options: str, folder: Path) -> None:
    emulated = run(options, COUNTED, folder, "cuda")
    counts = json.loads((folder / "counts").read_text())
    passes = point_launches(counts["kernels"])
    small, large = (min(run(options, n, folder, "cpu") for _ in range(3)) for n in TIMED)
    slope = (large - small) / (TIMED[1] - TIMED[0])
    serial = min(max(small - slope * TIMED[0], 0), emulated)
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
    started = time.process_time()
    lspia.fit_batch(clouds, param="height", net=(8, 8), threads=1, backend="cpu")
    slope = (time.process_time() - started) / len(clouds) / PATCH_POINTS
    for points in (10**6, 10**8):
        launches = 24 * points // 2**30 + 1
        fixed = launches * (LAUNCH + 2 * WAIT) + 24 * points / LINK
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
