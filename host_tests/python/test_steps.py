"""The steps of a fit, judged against the shape that the points came from."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lspia


def disc(count, seed, inner=0.0):
    rng = np.random.default_rng(seed)
    radius = np.sqrt(rng.uniform(inner**2, 1, count))
    angle = rng.uniform(0, 2 * np.pi, count)
    return radius * np.cos(angle), radius * np.sin(angle), rng


def test_an_outlier_is_judged_by_its_own_weight():
    """Half of the points are 30 times as noisy, and their weights say so."""
    rng = np.random.default_rng(0)
    x, noise = np.linspace(0, 1, 4000), np.tile([0.001, 0.03], 2000)
    y = np.sin(5 * x) + noise * rng.standard_normal(4000)
    spoilt = np.arange(100, 4000, 200)
    y[spoilt] += 0.02
    fit = lspia.fit(
        np.c_[x, y], weights=noise**-2, param="height", net=16, robust=True, residuals=True
    )
    assert fit.residuals.rejected[spoilt].all()
    assert fit.residuals.rejected.sum() <= len(spoilt) + 4


@pytest.mark.parametrize("how", [{}, {"operator": "csr"}, {"backend": "reference"}])
def test_pinned_ends_are_points_even_in_a_wider_domain(how):
    x = np.linspace(0, 1, 200)
    y = np.cos(4 * x) + np.random.default_rng(1).normal(0, 0.02, 200)
    fit = lspia.fit(np.c_[x, y], param="height", net=12, domain=(-0.3, 1.2), pin_ends=True, **how)
    assert_allclose(fit.height(x[[0, -1]]), y[[0, -1]], rtol=0, atol=1e-10)
    assert abs(fit.height(x) - np.cos(4 * x)).max() < 0.03


@pytest.mark.parametrize("count, noise", [(1500, 0.01), (3000, 0.03)])
@pytest.mark.parametrize("squared_radius", [1.001, 1.1])
def test_correction_folds_no_rim(count, noise, squared_radius):
    x, y, rng = disc(count, 2)
    cap = np.c_[x, y, np.sqrt(squared_radius - x**2 - y**2)] + rng.normal(0, noise, (count, 3))
    plain, fit = (lspia.fit(cap, param="height", net=(16, 16), correct=n) for n in (0, 30))
    normals = fit.normals(*np.meshgrid(*(np.linspace(*ends, 301) for ends in fit.domain)))
    assert (normals[1:] * normals[:-1]).sum(-1).min() > 0.3
    assert (normals[:, 1:] * normals[:, :-1]).sum(-1).min() > 0.3
    assert fit.compare(cap).rms <= plain.compare(cap).rms


@pytest.mark.parametrize("count", [100_000, 400_000])
def test_a_ring_is_trimmed_to_its_two_circles(count):
    x, y, _ = disc(count, 3, inner=0.4)
    fit = lspia.fit(np.c_[x, y, 0.1 * x * y], param="height", net=(6, 6), trim=True)
    radii = sorted((np.hypot(*fit(*loop.T)[:, :2].T) for loop in fit.trim), key=np.mean)
    assert len(radii) == 2
    assert_allclose(radii[0], 0.4, rtol=0, atol=0.015)
    assert_allclose(radii[1], 1, rtol=0, atol=0.015)


def test_a_stream_lists_its_residuals():
    x, y, rng = disc(150_000, 4)
    points = np.c_[x, y, np.sin(2 * x) + rng.normal(0, 0.01, len(x))]
    options = {"param": "height", "net": (6, 6), "residuals": True}
    streamed = lspia.fit_stream(np.array_split(points, 7), **options)
    assert streamed.summary.streamed
    assert_allclose(streamed.residuals.cloud.points, points, rtol=0, atol=0)
    assert_allclose(
        streamed.residuals.errors, lspia.fit(points, **options).residuals.errors, 0, 1e-9
    )


def test_strays_are_warned_of_unless_they_are_left_out():
    rng = np.random.default_rng(2)
    points = rng.random((5000, 3))
    points[:, 2] = 0.2 * np.sin(3 * points[:, 0]) + rng.normal(0, 1e-3, 5000)
    assert not lspia.fit(points).summary.warnings
    points[:8, 2] += 0.3
    with pytest.warns(lspia.LspiaWarning, match="--robust"):
        lspia.fit(points)
    assert not lspia.fit(points, robust=True).summary.warnings
