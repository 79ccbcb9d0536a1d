"""How time and memory change with the threads and with the size of the cloud or the net."""

import ctypes
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import shapes
from race import duration, timed

import lspia


def resident(key: str) -> float:
    """In MB."""
    return int(re.findall(key + r":\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def added_memory(work: Callable[[], object]) -> float:
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")  # Starts the peak afresh.
    before = resident("VmRSS")
    work()
    return resident("VmHWM") - before


def report_nets() -> None:
    """Terrain without a disc and a corner, at two points a control point."""
    print("| net | points | time | steps | memory beyond the points |")
    print("|---|---|---|---|---|")
    for side in (205, 648, 2048):
        xy = np.random.default_rng(0).random((2 * side**2, 2))
        xy = xy[(np.hypot(*(xy - 0.4).T) > 0.15) & (xy.sum(axis=1) < 1.7)]
        points = np.column_stack([xy, 0.02 * np.sin(40 * xy[:, 0]) * np.cos(30 * xy[:, 1])])
        fit = partial(lspia.fit, points, param="height", net=(side, side), smooth=1)
        memory = added_memory(fit)
        seconds, result = timed(fit, repeats=1)
        cells = [
            f"{len(points):,}",
            duration(seconds),
            str(result.summary.iterations),
            f"{memory:.0f} MB",
        ]
        print(f"| {side}x{side} |", " | ".join(cells), "|", flush=True)


def report_growth() -> None:
    print("| points | net | 1 thread | 2 threads | gain | memory beyond the points |")
    print("|---|---|---|---|---|---|")
    for millions, net in ((1, 64), (10, 64), (4, 128), (40, 128)):
        points, uv = shapes.scattered_hood(millions * 10**6)
        fit = partial(lspia.fit, points, params=uv, net=(net, net))
        memory = added_memory(partial(fit, threads=2))
        one, two = (timed(partial(fit, threads=count), repeats=5)[0] for count in (1, 2))
        cells = [duration(one), duration(two), f"{one / two:.1f}", f"{memory:.0f} MB"]
        print(f"| {millions}M | {net}x{net} |", " | ".join(cells), "|", flush=True)
