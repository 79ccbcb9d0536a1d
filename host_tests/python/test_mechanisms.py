"""For each mechanism of a fit, a case that goes wrong without it, as scripts/mutate shows.

The cases are judged against the true shape. Each limit lies about halfway, by ratio, between the
figure with the mechanism and that without.
"""

import numpy as np
import pytest
import trimesh
from numpy.random import default_rng
from scipy.spatial import KDTree

import lspia

pytestmark = pytest.mark.filterwarnings("ignore::lspia.LspiaWarning")


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


# ---- Curves in the plane ----


def wave(t):
    return np.c_[3 * t, np.sin(2 * np.pi * t)]


def clover(t):
    radius, angle = 1 + 0.3 * np.cos(6 * np.pi * t), 1.8 * np.pi * t
    return np.c_[radius * np.cos(angle), radius * np.sin(angle)]


def corner(t):
    return np.c_[2 * t - 1, abs(2 * t - 1)]


def hairpin(t):
    return np.c_[np.cos(1.94 * np.pi * t), 0.1 * np.sin(1.94 * np.pi * t)]


def uneven(random, count):
    return np.r_[0, np.sort(random.random(count - 2)), 1]


def noisy(points, noise, random):
    return points + random.normal(0, noise, points.shape)


def stray(fit, shape):
    """How far the curve gets from the shape."""
    return KDTree(shape(np.linspace(0, 1, 4001))).query(fit.sample(2001))[0].max()


PLAIN = {"param": "chord", "smooth": 0}
OPTIMIZED = {"optimize": "weights,knots", **PLAIN}


def test_correction_starts_no_spike_between_points():
    random = default_rng(23)
    points = noisy(hairpin(uneven(random, 60)), 0.01, random)
    assert stray(lspia.fit(points, net=20, correct=50, **PLAIN), hairpin) <= 0.032


@pytest.mark.parametrize("seed", [2, 50])
def test_optimizing_does_not_swing_across_gaps(seed):
    random = default_rng(seed)
    t = np.unique(np.r_[0, np.linspace(0, 1, 40)[random.random(40) < 0.6], 1])
    fit = lspia.fit(noisy(corner(t), 0.01, random), net=10, correct=100, **OPTIMIZED)
    assert stray(fit, corner) <= 0.125


@pytest.mark.parametrize("shape", [wave, clover, corner, hairpin])
def test_optimized_knots_do_not_crowd(shape):
    points = noisy(shape(np.linspace(0, 1, 120)), 0.003, default_rng(0))
    gaps = np.diff(np.unique(lspia.fit(points, net=12, correct=10, **OPTIMIZED).knots[0]))
    assert gaps.mean() / gaps.min() <= 50


def test_correction_reckons_with_the_smoothing():
    points = noisy(wave(np.linspace(0, 1, 100)), 0.001, default_rng(4))
    assert stray(lspia.fit(points, net=12, correct=20, param="chord", smooth=0.01), wave) <= 0.0035


def test_correction_gains_beside_pinned_ends():
    random = default_rng(7)
    points = noisy(hairpin(np.linspace(0, 1, 100)), 0.001, random)
    points[[0, -1]] += random.normal(0, 0.05, (2, 2))
    assert lspia.fit(points, net=10, correct=20, pin_ends=True, **PLAIN).summary.rms <= 0.005


@pytest.mark.parametrize(
    "shape, seed, count, error", [(hairpin, 3, 15, 1e-3), (clover, 17, 30, 1e-7)]
)
def test_a_tolerance_that_takes_every_point_does_not_swing(shape, seed, count, error):
    fit = lspia.fit(shape(uneven(default_rng(seed), count)), max_error=error, creases="none")
    assert stray(fit, shape) <= 1


def test_pruning_does_not_drift_between_points():
    points = noisy(clover(np.linspace(0, 1, 20)), 0.0005, default_rng(5))
    assert stray(lspia.fit(points, max_error=3e-3, creases="none"), clover) <= 0.04


@pytest.mark.parametrize("seed", range(4))
def test_normals_point_out_of_a_shuffled_ring(seed):
    angle = default_rng(seed).uniform(0, 2 * np.pi, 200)
    fit = lspia.fit(np.c_[2 * np.cos(angle), np.sin(angle)], param="unfold", periodic="u", net=10)
    t = np.linspace(0, 1, 20)
    assert ((fit.normals(t) * fit(t)).sum(1) > 0).all()


# ---- Heights over a line ----


def test_a_peak_that_the_net_misses_is_no_outlier():
    random = default_rng(0)
    x = np.sort(random.random(1000))
    y = noisy(np.exp(-(((x - 0.5) / 0.02) ** 2)), 0.003, random)
    assert lspia.fit(np.c_[x, y], param="height", net=12, robust=True).summary.rejected <= 9


@pytest.mark.parametrize("seed", [3, 6])
def test_a_tolerance_relieves_the_smoothing_of_a_narrow_peak(seed):
    random = default_rng(seed)
    x = np.sort(random.random(600))
    y = noisy(np.sin(3 * x), 0.01, random)
    y += 0.2 * np.exp(-(((x - random.uniform(0.2, 0.8)) / 0.004) ** 2))
    fit = lspia.fit(np.c_[x, y], max_error=0.04, distance="vertical", creases="none")
    assert fit.summary.goal_met and fit.net[0] <= 70


def test_a_tolerance_on_half_a_symmetric_shape():
    def peaks(x):
        return 1 / (1 + 300 * (abs(x) - 0.4) ** 2)

    x, other = np.r_[-1, default_rng(1).uniform(-1, 0, 400)], np.linspace(0.05, 0.95, 500)
    fit = lspia.fit(np.c_[x, peaks(x)], param="height", symmetry="x=0", max_error=1e-3)
    assert fit.summary.goal_met and abs(fit.height(other) - peaks(other)).max() <= 0.01
    assert fit.net[0] <= 60


# ---- The steps on surfaces ----


def corrected(shape, seed, count, noise):
    random = default_rng(seed)
    x, y = random.uniform(-1, 1, (2, count))
    points = noisy(np.c_[x, y, shape(x, y)], noise, random)
    return lspia.fit(points, param="height", net=(10, 10), correct=30)


NODES = np.mgrid[0:1:81j, 0:1:81j]


def test_correction_does_not_crowd_the_parameters():
    fit = corrected(lambda x, y: np.sqrt(2.01 - x * x - y * y), 3, 1200, 0.01)
    along = [fit(*NODES, derivative=order) for order in ((1, 0), (0, 1))]
    areas = np.linalg.norm(np.cross(*along), axis=-1)
    assert np.median(areas) / areas.min() <= 3


def test_correction_makes_no_crease():
    normals = corrected(lambda x, y: 0.4 * np.sin(4 * x) * np.cos(3 * y), 5, 1200, 0.01).normals(
        *NODES
    )
    assert (normals[1:] * normals[:-1]).sum(-1).min() > 0
    assert (normals[:, 1:] * normals[:, :-1]).sum(-1).min() > 0


@pytest.mark.parametrize("seed", [2, 5])
def test_pruning_spares_only_the_knots_of_a_bump(seed):
    random = default_rng(seed)
    x, y = random.random((2, 2000))
    z = noisy(np.sin(3 * x), 0.01, random) + 0.3 * np.exp(-((x - 0.4) ** 2 + (y - 0.3) ** 2) / 4e-4)
    fit = lspia.fit(np.c_[x, y, z], max_error=0.04, distance="vertical")
    assert np.prod(fit.net) <= 500


def test_bounds_and_monotony_hold_together_on_a_surface():
    random = default_rng(0)
    x, y = random.random((2, 1500))
    points, ways = np.c_[x, y, noisy(np.sin(7 * x) * y, 0.1, random)], ("increasing",) * 2
    heights = lspia.fit(points, monotone=ways, bounds=(-0.3, 0.3), net=(12, 12))(*NODES)[..., 2]
    assert abs(heights).max() <= 0.3 + 1e-12
    assert min(np.diff(heights, axis=axis).min() for axis in (0, 1)) >= -1e-12


def test_a_closed_grid_is_solved_in_one_step():
    u, v = np.mgrid[:60, :40] / np.array([60, 39])[:, None, None]
    tube = np.stack([np.cos(2 * np.pi * u) * (1 + v * v), np.sin(2 * np.pi * u), v], -1)
    tube[..., 2] += 0.2 * np.sin(6 * np.pi * u)
    fit = lspia.fit(tube, periodic="u", net=(20, 10), param="uniform", method="cg")
    assert fit.summary.iterations == 1


def mesa(x, y):
    return 8 * np.tanh((12 - np.hypot(x - 50, y - 50)) / 3)


def cliff(x, y):
    return 10 * np.tanh((x - 50) / 2)


@pytest.mark.parametrize(
    "ground, seed, noise, side, limit",
    [(mesa, 3, 0.05, 40, 0.17), (cliff, 4, 0.03, 20, 0.5)],
    ids=["mesa", "cliff"],
)
def test_steep_ground_is_no_building(ground, seed, noise, side, limit):
    random = default_rng(seed)
    x, y = random.uniform(0, 100, (2, 12000))
    z = noisy(ground(x, y), noise, random)
    z += (random.random(len(z)) < 0.3) * random.uniform(2, 15, len(z))
    fit, at = (
        lspia.fit(np.c_[x, y, z], ground=True, net=(side, side)),
        random.uniform(2, 98, (2, 3000)),
    )
    assert rms(fit.height(*at) - ground(*at)) <= limit


# ---- The choice of net and smoothing ----


def fit_heights(shape, places, noise, random, **options):
    points = np.c_[places, noisy(shape(*places.T), noise, random)]
    return lspia.fit(points, param="height", **options)


def error_of(fit, shape, low=0.01, high=0.99):
    at = default_rng(99).uniform(low, high, (4000, 2))
    return rms(fit.height(*at.T) - shape(*at.T))


def scattered_error(shape, count, noise, seed=0, **where):
    random = default_rng(seed)
    return error_of(fit_heights(shape, random.random((count, 2)), noise, random), shape, **where)


def shuffled_table(side, random):
    return random.permutation(np.mgrid[0 : 1 : side * 1j, 0 : 1 : side * 1j].reshape(2, -1).T)


def test_a_disc_of_a_smooth_table_gets_the_order_that_suits_it():
    def shape(x, y):
        return np.sin(11 * x) * np.cos(9 * y)

    random = default_rng(2)
    places = shuffled_table(20, random)
    fit = fit_heights(shape, places[np.hypot(*(places - 0.5).T) < 0.5], 0, random)
    assert error_of(fit, shape, 0.16, 0.84) <= 5e-4


def test_ripples_get_long_cells():
    assert scattered_error(lambda x, y: np.sin(30 * x) + y * y, 1500, 0.05) <= 0.018


def test_axes_in_unlike_units_do_not_spoil_a_given_net():
    def shape(x, y):
        return np.sin(9 * x) * np.cos(7e-3 * y)

    random, sides = default_rng(1), np.array([1, 1000])
    fit = fit_heights(shape, random.random((800, 2)) * sides, 0.01, random, net=(40, 40))
    assert error_of(fit, shape, 0.01 * sides, 0.99 * sides) <= 0.022


@pytest.mark.parametrize("side, missing, limit", [(16, 0, 1.5e-4), (12, 3, 7.5e-4)])
def test_a_table_gets_knots_that_suit_its_lines(side, missing, limit):
    def shape(x, y):
        return np.exp(4 * x * y)

    random = default_rng(12)
    fit = fit_heights(shape, shuffled_table(side, random)[missing:], 0, random)
    assert error_of(fit, shape) <= limit


def test_the_strength_is_searched_finely():
    def shape(x, y):
        return np.tanh(50 * (x - 0.5))

    random = default_rng(0)
    places = random.random((1500, 2))
    fit = fit_heights(shape, places[(places < [0.53, 0.5]).any(1)], 0.005, random)
    assert error_of(fit, shape) <= 0.00205


def test_a_fine_shape_gets_a_net_too_large_to_try_whole():
    assert scattered_error(lambda x, y: np.sin(90 * x) * np.cos(80 * y), 20000, 1e-3) <= 0.003


def test_windows_find_a_small_feature():
    random = default_rng(0)
    centre = random.uniform(0.2, 0.8, 2)

    def shape(x, y):
        square = (x - centre[0]) ** 2 + (y - centre[1]) ** 2
        return 0.1 * np.sin(30 * x) * np.cos(30 * y) + 0.2 * np.exp(-square / 0.012**2)

    fit = fit_heights(shape, random.random((60000, 2)), 1e-3, random)
    assert error_of(fit, shape, centre - 0.03, centre + 0.03) <= 0.0027


def test_a_large_cloud_gets_a_finer_net_than_its_sample():
    def shape(x, y):
        return 1 / (1 + 100 * ((x - 0.4) ** 2 + (y - 0.5) ** 2))

    assert scattered_error(shape, 1_500_000, 0.1, seed=3) <= 0.0029


def test_holdout_rms_of_a_fine_net_over_uneven_points():
    def shape(x, y):
        return np.sin(40 * x) * np.cos(30 * y) + abs(np.sin(20 * x * y))

    random = default_rng(0)
    places = random.random((6000, 2)) ** 2
    fit = fit_heights(shape, places, 0.03, random, net=(110, 110))
    new = (random.random((6000, 2)) ** 2).clip(places.min(0), places.max(0)).T
    true = np.hypot(rms(fit.height(*new) - shape(*new)), 0.03)
    assert 0.5 <= fit.summary.holdout_rms / true <= 2


# ---- Meshes ----


def test_a_missing_triangle_is_closed():
    ball = trimesh.creation.icosphere(4)
    fit = lspia.fit(ball.vertices, faces=ball.faces[1:], patches=24, max_error=0.1)
    assert (fit.neighbours >= 0).all()


def test_noise_makes_no_creases():
    ball = trimesh.creation.icosphere(4)
    vertices = ball.vertices * default_rng(0).normal(1, 0.012, (len(ball.vertices), 1))
    assert not lspia.fit(vertices, faces=ball.faces, patches=24, max_error=0.1).creases.any()


def test_bumps_beside_the_edges_of_a_box_take_few_patches():
    box = trimesh.creation.box().subdivide().subdivide().subdivide().subdivide()
    vertices = box.vertices.copy()
    beside = np.flatnonzero(np.sort(abs(vertices))[:, 1] == 7 / 16)
    vertices[default_rng(0).choice(beside, 8)] *= 1.04
    summary = lspia.fit(vertices, faces=box.faces, patches=24, max_error=0.06).summary
    assert summary.goal_met and summary.patches <= 110
