"""Values over given parameters."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import make_lsq_spline

import lspia


def waves(t, count):
    return np.sin(np.outer(t, 1 + np.arange(count) / count)) * 10.0 ** (np.arange(count) % 3)


def signal(count, rows=300, noise=0.01):
    rng = np.random.default_rng(count)
    t = np.sort(rng.uniform(2, 7, rows))
    return t, waves(t, count) + rng.normal(0, noise, (rows, count))


@pytest.mark.parametrize("count", [1, 2, 3, 4, 40])
def test_any_number_gives_the_fit_of_scipy(count):
    t, values = signal(count)
    weights = np.linspace(1, 3, len(t))
    fit = lspia.fit(values, params=t, weights=weights, net=12, channels=True)
    theirs = make_lsq_spline(t, values, fit.knots[0], w=np.sqrt(weights))
    assert_allclose(fit.control_points, theirs.c, 0, 1e-8)
    assert_allclose(fit(t, nu=1).reshape(values.shape), theirs(t, nu=1), 0, 1e-7)
    assert fit.summary.sse == pytest.approx(weights @ ((theirs(t) - values) ** 2).sum(1))
    assert_allclose(lspia.Model.from_json(fit.to_json())(t), fit(t), 0, 0)


def test_channels_over_a_plane_and_a_grid():
    u, v = np.linspace(0, 2, 30), np.linspace(-1, 1, 25)
    values = np.stack([np.sin(u[:, None] + k * v) for k in range(4)], -1)
    fit = lspia.fit(values, params=(u, v))
    assert_allclose(fit(0.71, 0.33), np.sin(0.71 + 0.33 * np.arange(4)), 0, 1e-4)


def test_a_tolerance_holds_for_each():
    t, values = signal(5, noise=0)
    values[:, 3] = np.tanh(8 * (t - 4))
    assert abs(lspia.fit(values, params=t, max_error=1e-3)(t) - values).max() <= 1e-3


def test_an_outlier_in_any_is_left_out():
    t, values = signal(4)
    values[50, 0] += 5
    values[200, 3] -= 5
    fit = lspia.fit(values, params=t, robust=True, net=20)
    assert 2 <= fit.summary.rejected <= 4
    assert abs(fit(t) - waves(t, 4))[:, [0, 3]].max() < 0.02


def test_constraints_apply_to_each():
    t, values = signal(4)
    pin = [4, 0.1, -0.2, 0.3, 0.4]
    fit = lspia.fit(values, params=t, bounds=(-0.5, 0.5), pin=[pin], net=15)
    assert abs(fit.sample(2000)).max() <= 0.5 + 1e-12
    assert_allclose(fit(4), pin[1:], 0, 1e-12)


def test_files_pipes_streams_and_batches_agree(cli, tmp_path):
    t, values = signal(4)
    np.savetxt(tmp_path / "log.txt", np.c_[values[:, 0], t, values[:, 1:]])
    line = ["--columns", "value,t,value,value,value", "--net", 12, "-o"]
    cli("fit", "log.txt", *line, "file.json")
    cli("fit", "-", *line, "pipe.json", input=(tmp_path / "log.txt").read_text())
    cli("fit", "log.txt", *line, "stream.json", "--memory", "1K")
    expected = lspia.fit(values, params=t, net=12)
    fits = [lspia.load(tmp_path / f"{name}.json") for name in ("file", "pipe", "stream")]
    for fit in [*fits, *lspia.fit_batch([values, values], params=t, net=12)]:
        assert_allclose(fit(t), expected(t), 0, 1e-9)
    assert json.loads((tmp_path / "file.json").read_text())["version"] == 2
    header, first, *_ = cli("eval", "file.json", "--samples", 3).stdout.splitlines()
    assert header == "value1,value2,value3,value4,t"
    assert_allclose(np.array(first.split(","), float), [*expected(t[0]), t[0]], 0, 1e-9)


@pytest.mark.parametrize("name", ["a.step", "a.igs", "a.dxf", "a.obj", "a.png", "a.svg"])
def test_a_format_that_cannot_hold_them_says_so(tmp_path, name):
    t, values = signal(1)
    with pytest.raises(lspia.Error, match="channel"):
        lspia.fit(values, params=t, net=6).save(tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_what_needs_a_shape_is_refused():
    t, values = signal(4)
    with pytest.raises(ValueError, match="param"):
        lspia.fit(values)
    with pytest.raises(lspia.Error, match="--correct"):
        lspia.fit(values, params=t, correct=2)
    with pytest.raises(lspia.Error, match="channel"):
        lspia.fit(values, params=t).compare(np.ones((5, 3)))
