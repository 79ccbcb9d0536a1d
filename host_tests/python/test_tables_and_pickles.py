"""DataFrames go by their names, results survive pickling, and compare obeys its limits."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lspia

X, Y = np.random.default_rng(0).random((2, 400))
POINTS = np.c_[X, Y, X * Y + np.sin(40 * X) / 100]
OPTIONS = {"param": "height", "net": (5, 5)}


@pytest.fixture
def frame():
    return pytest.importorskip("pandas").DataFrame


@pytest.mark.parametrize("names", [("x", "y", "z"), ("Easting", "Northing", "Elevation")])
def test_columns_are_taken_by_name(frame, names):
    columns = dict(zip(names[::-1], POINTS.T[::-1], strict=True))
    table = frame({"label": ["a"] * 400, "intensity": X + Y, **columns, "weight": 1 + X})
    fit, expected = lspia.fit(table, **OPTIONS), lspia.fit(POINTS, weights=1 + X, **OPTIONS)
    assert_allclose(fit.control_points, expected.control_points, 0, 1e-12)
    assert_allclose(fit.compare(table).distances, fit.compare(POINTS).distances, 0, 1e-12)


def test_keywords_may_name_columns(frame):
    table = frame({"level": X**2, "hour": X, "trust": 1 + Y, "part": np.arange(400) % 2})
    assert lspia.fit(table["level"], params=table["hour"])(0.5) == pytest.approx(0.25)
    fit = lspia.fit(table[["level", "hour", "trust"]], params="hour", weights="trust")
    assert fit(0.5) == pytest.approx(0.25)
    with pytest.raises(lspia.ArgumentError, match="minute"):
        lspia.fit(table, params="minute")
    table = frame({"part": table["part"], "z": POINTS[:, 2], "y": Y, "x": X})
    second = lspia.fit_batch(table, ids="part", **OPTIONS)[1]
    assert_allclose(second(0.3, 0.4), lspia.fit(POINTS[1::2], **OPTIONS)(0.3, 0.4), 0, 1e-10)


def again(value):
    return pickle.loads(pickle.dumps(value))


def test_every_result_pickles(source_dir):
    fit = lspia.fit(POINTS, residuals=True, history=True, **OPTIONS)
    assert_array_equal(again(fit).residuals.errors, fit.residuals.errors)
    assert_array_equal(again(fit.compare(POINTS)).distances, fit.compare(POINTS).distances)
    scalar = lspia.fit(X**2, params=X)
    assert again(scalar)(0.5) == scalar(0.5) and again(scalar.derivative())(0.5) == scalar(
        0.5, nu=1
    )
    with pytest.warns(lspia.LspiaWarning):
        batch = again(lspia.fit_batch([POINTS, POINTS[:0]], **OPTIONS))
    assert list(batch.failed) == [False, True]
    assert_allclose(batch[0].control_points, fit.control_points, 0, 1e-10)
    path = source_dir / "data" / "pipe.xyz"
    assert_array_equal(again(lspia.read(path)).points, lspia.read(path).points)
    runs = lspia.sweep(POINTS, method=["lspia"], mu=[0.01], max_iterations=3, **OPTIONS)
    for value in (fit.summary, fit.volume(), lspia.info(path), lspia.devices(), runs):
        assert repr(again(value)) == repr(value)
    assert again(lspia.verify(POINTS, **OPTIONS))


def test_sums_go_on_after_pickling():
    options = {"domain": (0, 1, 0, 1), "net": (5, 5), "pin": [(0.5, 0.5, 0.3)]}
    first, second = again(lspia.Sums(**options)), lspia.Sums(**options)
    first.add(POINTS[:100])
    second.add(POINTS[100:300])
    first = again(first)
    first.merge(again(second))
    first.add(POINTS[300:])
    whole = lspia.fit(POINTS, **options)
    assert_allclose(first.fit().control_points, whole.control_points, 0, 1e-9)


@pytest.mark.parametrize(("limit", "figure"), [("max_error", "max"), ("rms_error", "rms")])
def test_compare_obeys_a_limit(limit, figure):
    fit = lspia.fit(POINTS, **OPTIONS)
    reached = getattr(fit.compare(POINTS), figure)
    assert fit.compare(POINTS, **{limit: 1.01 * reached}).goal_met
    with pytest.warns(lspia.LspiaWarning, match=limit):
        assert not lspia.compare(fit, POINTS, **{limit: 0.99 * reached}).goal_met
