"""Corners are found where there are some and nowhere else, judged against the true outline."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lspia

BRACKET = np.array([(0, 0), (60, 0), (60, 10), (10, 10), (10, 40), (0, 40), (0, 0)], float)


def along(vertices, count, start=0.0):
    """Points at even steps round a polygon, which mostly miss its corners."""
    run = np.r_[0, np.cumsum(np.linalg.norm(np.diff(vertices, axis=0), axis=1))]
    places = (start + np.arange(count) * run[-1] / count) % run[-1]
    return np.transpose([np.interp(places, run, column) for column in vertices.T])


def corners_of(fit):
    knots, repeats = np.unique(fit.knots[0], return_counts=True)
    (low, high), *_ = fit.domain
    inside = (knots < high) & (knots >= low if fit.periodic[0] else knots > low)
    return fit(knots[inside & (repeats >= fit.degree[0])])


def assert_same_places(found, true, gap):
    assert len(found) == len(true)
    assert np.linalg.norm(found[:, None] - true, axis=2).min(0).max() < gap


@pytest.mark.parametrize(
    "options", [{}, {"max_error": 0.1}, {"robust": True}, {"degree": 2}, {"correct": 3}], ids=str
)
@pytest.mark.parametrize(("count", "noise"), [(151, 0), (700, 0.01)])
def test_an_outline_keeps_its_corners_and_straight_edges(count, noise, options):
    points = along(BRACKET, count, 17) + np.random.default_rng(1).normal(0, noise, (count, 2))
    fit = lspia.fit(points, **options)
    assert_same_places(corners_of(fit), BRACKET[:-1], 2 * noise + 1e-6)
    assert fit.net[0] <= 7 * fit.degree[0]
    assert fit.compare(along(BRACKET, 3000)).max < 2 * noise + 1e-6
    assert np.median(abs(fit.curvature(np.linspace(0.01, 0.99, 77)))) < 1e-9


def test_a_turned_outline_in_space_keeps_them_in_any_order():
    rng = np.random.default_rng(2)
    frame = np.linalg.qr(rng.normal(size=(3, 3)))[0][:2]
    fit = lspia.fit(rng.permutation(along(BRACKET, 500, 3)) @ frame + 1000, curve=True)
    assert_same_places(corners_of(fit), BRACKET[:-1] @ frame + 1000, 1e-3)


def test_an_arc_between_corners_stays_round():
    angle = np.linspace(0, np.pi, 150)
    points = np.r_[np.c_[np.cos(angle), np.sin(angle)], np.c_[np.arange(-49, 50) / 50, [0] * 99]]
    fit = lspia.fit(points)
    assert_same_places(corners_of(fit), np.array([(1, 0), (-1, 0)]), 1e-4)
    assert fit.area() == pytest.approx(np.pi / 2, 1e-4)


@pytest.mark.parametrize("options", [{}, {"symmetry": "x=0"}, {"degree": 5}], ids=str)
@pytest.mark.parametrize("noise", [0, 0.003])
def test_the_sides_of_a_slot_are_straight_and_run_smoothly_into_its_ends(noise, options):
    angle = np.linspace(-np.pi / 2, np.pi / 2, 20_000)
    end = np.c_[15 + 5 * np.cos(angle), 5 * np.sin(angle)]
    slot = np.r_[end, -end, end[:1]]
    points = along(slot, 500, 3.3) + np.random.default_rng(4).normal(0, noise, (500, 2))
    fit = lspia.fit(points, **options)
    assert_same_places(corners_of(fit), np.r_[end[[0, -1]], -end[[0, -1]]], 100 * noise + 1e-3)
    assert fit.net[0] < 60 and fit.compare(along(slot, 3000)).max < 4 * noise + 3e-4
    sides = fit.compare([(x, y) for x in (-14, 0, 14) for y in (-5, 5)]).params
    assert abs(fit.curvature(sides)).max() < 1e-9
    knots = fit.knots[0][(fit.knots[0] > 0) & (fit.knots[0] < 1)]
    assert_allclose(fit(knots - 1e-11, nu=1), fit(knots + 1e-11, nu=1), 0, 1e-6)


@pytest.mark.filterwarnings("ignore:the fit follows its points", "ignore:.*outside the model")
@pytest.mark.parametrize("noise", [1e-4, 3e-4, 1e-3])
def test_gentle_corners_are_not_taken_for_fillets(noise):
    angle = np.linspace(0, 2 * np.pi, 17)
    polygon = np.c_[np.cos(angle), np.sin(angle)]
    fit = lspia.fit(along(polygon, 800) + np.random.default_rng(5).normal(0, noise, (800, 2)))
    assert fit.compare(along(polygon, 5000)).max < 0.005


@pytest.mark.filterwarnings("ignore:the fit follows its points")
def test_the_angle_decides():
    bend = np.array([(0, 0), (10, 0), (20, 3), (20, 13)], float)
    points = along(bend, 200)
    assert_same_places(corners_of(lspia.fit(points)), bend[2:3], 1e-2)
    assert_same_places(corners_of(lspia.fit(points, creases=10)), bend[1:3], 1e-6)
    assert len(corners_of(lspia.fit(points, creases="none"))) == 0
    assert len(corners_of(lspia.fit(points, net=20))) == 0
    assert len(corners_of(lspia.fit(points, net=20, creases="auto"))) == 1


def test_a_kink_in_a_scalar_is_kept():
    x = np.linspace(-1, 2, 200)
    fit = lspia.fit(abs(x - 0.123), params=x)
    assert_allclose(fit([0.1, 0.123, 0.15]), [0.023, 0, 0.027], 0, 1e-8)


@pytest.mark.parametrize("noise", [0, 1e-3, 2e-2])
def test_smooth_curves_have_none(noise):
    t = np.linspace(0, 2 * np.pi, 240, endpoint=False)
    for points in (
        np.c_[3 * np.cos(t), np.sin(t)],
        np.c_[t, np.sin(3 * t)],
        np.c_[np.cos(t), np.sin(t)] * (2 + 0.4 * np.cos(5 * t))[:, None],
    ):
        noisy = points + np.random.default_rng(3).normal(0, noise, points.shape)
        assert len(corners_of(lspia.fit(noisy))) == 0
