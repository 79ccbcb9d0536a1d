"""Each loop round the solve, as a multiple of the plain fit of the same points to the same net."""

import warnings
from functools import partial
from typing import Any

import numpy as np
import shapes
from race import duration, timed

import lspia

LOOPS: dict[str, dict[str, Any]] = {
    "`--correct 5`": {"correct": 5},
    "`--optimize knots`": {"optimize": "knots"},
    "`--robust`, with 2% outliers": {"robust": True},
    "`--trim`": {"trim": True},
    "`--max-error`, with no net given": {"max_error": 8e-4, "net": None},
}


def loop_seconds(count: int) -> dict[str, float]:
    points = shapes.scattered_hood(count)[0]
    spoiled = points.copy()
    spoiled[::50, 2] += np.random.default_rng(0).normal(0, 0.05, len(spoiled[::50]))
    plain = partial(lspia.fit, net=(16, 16))
    seconds = {"The plain fit, 16x16": timed(partial(plain, points), repeats=5)[0]}
    for name, options in LOOPS.items():
        cloud = spoiled if "robust" in options else points
        seconds[name] = timed(partial(plain, cloud, **options), repeats=1)[0]
    seconds["`compare`"] = timed(partial(plain(points).compare, points), repeats=3)[0]
    return seconds


def report_loops() -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lspia.LspiaWarning)
        sizes = [loop_seconds(count) for count in (500_000, 5_000_000)]
    print("| work | 500,000 points | plain fits | 5M points | plain fits |")
    print("|---|---|---|---|---|")
    for name in sizes[0]:
        cells = (f"{duration(s[name])} | {s[name] / next(iter(s.values())):.0f}" for s in sizes)
        print(f"| {name} |", " | ".join(cells), "|")
