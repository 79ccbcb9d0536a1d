"""The default fit set beside the true shape, on problems drawn at random.

A seed settles the shape, the sampling pattern, the number of points, the noise, and the frame in
which the points are given: scale, units of the axes, offset and tilt. LSPIA_SEEDS=100:250 tries
other seeds. Every limit is written `figure <= limit`, which NaN fails.
"""

import functools
import os
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pytest

import lspia

pytestmark = pytest.mark.filterwarnings("ignore::lspia.LspiaWarning")

SEEDS = range(*map(int, os.environ.get("LSPIA_SEEDS", "0:24").split(":")))
KINDS = ("surface", "graph", "surface", "path")
SHAPES = ("smooth", "peaked", "rippled")
PATTERNS = {
    "surface": ("random", "grid", "lines", "clustered", "hole", "disc"),
    "graph": ("random", "grid", "clustered", "hole"),
    "path": ("random", "grid", "clustered", "hole"),
}
NETS = {1: (4, 6, 9, 13, 19, 28, 42, 64, 96, 144), 2: (4, 6, 9, 13, 19, 28, 42)}
STRENGTHS = (0, 1e-6, 1e-3, 0.03, 1)
PROBES = 4000

# The ladder's best is picked with the truth in hand, which no choice from the points can match in
# every draw: what lies in a hole is not in them. So the limits are on shares of the draws.
OVER_BEST = {0.5: 1.15, 0.9: 2, 1: 15}
# The estimate of the error at new points is within these factors, either way.
HOLDOUT_FACTOR = {0.5: 1.15, 0.75: 1.5}
# Errors under this part of the shape's relief count as none.
NEGLIGIBLE = 1e-6


def draw_shape(random, name, dim):
    """A function on the unit interval or square, with a relief of about 1."""
    waves = random.normal(0, 2.5, (dim, 3))
    phases = random.uniform(0, 2 * np.pi, 3)
    centres, widths = random.uniform(0.15, 0.85, (3, dim)), random.uniform(0.04, 0.12, 3)
    ripple = random.normal(size=dim)
    ripple *= random.uniform(15, 40) / np.linalg.norm(ripple)

    def shape(at):
        value = np.sin(at @ waves + phases).sum(axis=1) / 3
        if name == "peaked":
            squares = np.sum((at[:, None] - centres) ** 2, axis=2) / widths**2
            return 0.3 * value + np.sum(1 / (1 + squares), axis=1)
        return value + 0.15 * np.sin(at @ ripple) * (name == "rippled")

    return shape


def draw_pattern(random, name, dim, count):
    """The points' places in the unit interval or square, and two sets of new places.

    The sets differ only for scan lines: the first lies on them, and the second anywhere.
    """
    centres = random.uniform(0.3, 0.7, dim), random.uniform(0.1, 0.9, (6, dim))
    radius = random.uniform(0.05, 0.1) * dim

    def scatter(count):
        at = random.random((4 * count, dim))
        if name == "clustered":
            near = random.normal(centres[1][random.integers(6, size=len(at))], 0.06)
            at = np.where(random.random((len(at), 1)) < 0.8, near, at)
        keep = np.all((at >= 0) & (at <= 1), axis=1)
        if name == "hole":
            keep &= np.linalg.norm(at - centres[0], axis=1) > radius
        if name == "disc":
            keep &= np.linalg.norm(at - 0.5, axis=1) < 0.5
        return at[keep][:count]

    if name in ("grid", "lines"):
        rows = round(count ** (1 / dim) * (random.uniform(0.3, 0.6) if name == "lines" else 1))
        axes = [np.linspace(0, 1, n) for n in (rows, count // rows)[:dim]]
        at = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, dim)
    else:
        at = scatter(count)
    if dim == 1:
        at = np.sort(at, axis=0)
    new = scatter(PROBES)
    anywhere = new[np.all((new > at.min(axis=0)) & (new < at.max(axis=0)), axis=1)]
    alike = anywhere.copy()
    if name == "lines":
        alike[:, 0] = random.choice(axes[0][1:-1], len(alike))
    order = random.permutation(dim)
    return at[:, order], alike[:, order], anywhere[:, order]


@dataclass
class Problem:
    label: str
    dim: int
    points: np.ndarray
    options: dict
    errors: Callable  # Of a model against the true shape, at the given places.
    noise: float  # The RMS that noise alone adds to a point's error.
    relief: float
    alike: np.ndarray  # New places taken like the points'.
    anywhere: np.ndarray  # The same, but also between scan lines.

    def fit(self, **options):
        return lspia.fit(self.points, **self.options, **options)

    def error(self, model, places):
        return np.sqrt(np.mean(self.errors(model, places) ** 2))


@functools.cache
def draw(seed):
    random = np.random.default_rng(seed)
    kind = KINDS[seed % len(KINDS)]
    dim = 2 if kind == "surface" else 1
    shape_name, pattern = random.choice(SHAPES), random.choice(PATTERNS[kind])
    count = round(10 ** (random.uniform(2.6, 3.8) if dim == 2 else random.uniform(1.8, 3.5)))
    noise = 10 ** random.uniform(-4, -1) * (random.random() < 0.75)
    scale = 10 ** random.uniform(-3, 3)
    shape = draw_shape(random, shape_name, dim)
    at, *places = draw_pattern(random, pattern, dim, count)
    label = f"{shape_name} {kind}, {pattern}, {len(at)} points, noise {noise:.2g}"

    if kind == "path":
        # An arc in space with the shape across it. Its parameters are given, so that the true point
        # at each is known.
        turn = np.linalg.qr(random.normal(size=(3, 3)))[0]
        offset = scale * random.normal(size=3) * random.choice([0, 1000])
        sweep, unit = random.uniform(1, 5), 10 ** random.uniform(-3, 3)

        def path(t):
            arc = np.column_stack([np.cos(sweep * t), np.sin(sweep * t), shape(t)])
            return offset + scale * arc @ turn

        def distances(model, new):
            return np.linalg.norm(model(unit * new[:, 0]) - path(new), axis=1)

        points = path(at) + scale * noise * random.normal(size=(len(at), 3))
        options = {"params": unit * at[:, 0]}
        return Problem(label, 1, points, options, distances, 3**0.5 * scale * noise, scale, *places)

    # Either all axes are lengths, or each has a unit of its own.
    own_units = random.random() < 0.4
    sides = scale * (10 ** random.uniform(-3, 3, dim) if own_units else random.uniform(1, 2, dim))
    relief = scale * random.uniform(0.05, 0.3)
    offset = np.append(sides, relief) * random.normal(size=dim + 1) * random.choice([0, 1000])
    tilt = random.normal(size=dim) * random.choice([0, 3])

    def lift(at):
        return offset + np.column_stack([sides * at, relief * (shape(at) + at @ tilt)])

    def heights(model, new):
        true = lift(new)
        return model.height(true[:, :2] if dim == 2 else true[:, 0]) - true[:, -1]

    points = lift(at)
    points[:, -1] += relief * noise * random.normal(size=len(at))
    label += f", sides {' x '.join(f'{side / relief:.2g}' for side in sides)} times the relief"
    options = {"param": "height"}
    return Problem(label, dim, points, options, heights, relief * noise, relief, *places)


@functools.cache
def default_fit(seed):
    return draw(seed).fit()


def best_of_the_ladder(problem):
    """The least true error of the explicit settings, and those settings."""
    rungs = []
    for side in NETS[problem.dim]:
        # A curve cannot have more control points than points; a surface can.
        if side**problem.dim > problem.dim * len(problem.points):
            break
        for smooth in STRENGTHS:
            options = {"net": (side,) * problem.dim, "smooth": smooth}
            if smooth and problem.dim == 2:
                options["smooth_aspect"] = 1  # The shapes are drawn on a square.
            rungs.append((problem.error(problem.fit(**options), problem.anywhere), options))
    assert np.all(np.isfinite([error for error, _ in rungs])), problem.label
    return min(rungs, key=lambda rung: rung[0])


def assert_shares_within(ratios, limits):
    worst = {
        seed: f"{ratios[seed]:.3g}: {draw(seed).label}" for seed in ratios if ratios[seed] > 1.5
    }
    for share, limit in limits.items():
        assert np.quantile(list(ratios.values()), share, method="lower") <= limit, (share, worst)


def test_the_default_is_near_the_best_of_a_ladder():
    ratios = {}
    for seed in SEEDS:
        problem = draw(seed)
        best = np.maximum(best_of_the_ladder(problem)[0], NEGLIGIBLE * problem.relief)
        ratios[seed] = problem.error(default_fit(seed), problem.anywhere) / best
    assert_shares_within(ratios, OVER_BEST)


def test_holdout_rms_is_the_error_at_new_points():
    ratios = {}
    for seed in SEEDS:
        problem, fit = draw(seed), default_fit(seed)
        floor = NEGLIGIBLE * problem.relief
        true = np.hypot(problem.error(fit, problem.alike), problem.noise)
        ratio = np.maximum(fit.summary.holdout_rms, floor) / np.maximum(true, floor)
        ratios[seed] = np.maximum(ratio, 1 / ratio)
    assert_shares_within(ratios, HOLDOUT_FACTOR)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_summary_repeats_the_fit(seed):
    problem, fit = draw(seed), default_fit(seed)
    summary = fit.summary
    options = {"net": summary.net, "knots": summary.knots, "smooth": summary.lambda_}
    if summary.lambda_ > 0:
        options["smooth_order"] = summary.smooth_order
        options["smooth_aspect"] = summary.smooth_aspect
        options["smooth_tension"] = summary.smooth_tension
    again = problem.fit(**options)
    assert again.net == fit.net
    at = problem.anywhere
    gap = np.max(np.abs(problem.errors(again, at) - problem.errors(fit, at)))
    assert gap <= NEGLIGIBLE * problem.relief, f"{problem.label}: {options}"


@pytest.mark.parametrize("seed", SEEDS)
def test_a_well_determined_net_gets_no_smoothing(seed):
    random = np.random.default_rng(seed)
    dim, pattern = 1 + seed % 2, ("random", "grid")[seed // 2 % 2]
    net = tuple(random.integers(4, 16, dim).tolist())
    at, *_ = draw_pattern(random, pattern, dim, 50 * max(net) ** dim)
    noise = random.choice([0, 1e-3, 0.1]) * random.normal(size=len(at))
    points = np.column_stack([at, draw_shape(random, random.choice(SHAPES), dim)(at) + noise])
    points *= 10 ** random.uniform(-3, 3, dim + 1)

    fit = lspia.fit(points, param="height", net=net)
    plain = lspia.fit(points, param="height", net=net, smooth=0)
    assert fit.net == net and fit.summary.lambda_ == 0
    gap = np.abs(fit.control_points - plain.control_points) / np.ptp(points, axis=0)
    assert np.max(gap) <= 1e-9


@pytest.mark.parametrize("turn, closed", [(1, True), (0.9, False)])
def test_sections_that_come_round_make_a_ring(turn, closed):
    def ring(sections, points):
        u = turn * 2 * np.pi * np.arange(sections)[:, None] / sections
        v = 2 * np.pi * np.arange(points) / points
        radius = 3 + np.cos(v)
        return np.stack(np.broadcast_arrays(radius * np.cos(u), radius * np.sin(u), np.sin(v)), -1)

    fit = lspia.fit(ring(48, 24).reshape(-1, 3))
    assert fit.periodic == (True, closed)
    assert fit.compare(ring(101, 53)[: 101 if closed else 98].reshape(-1, 3)).max < 1e-3
