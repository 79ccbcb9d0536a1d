"""A fit records where its points were, and says so if the model strays from them."""

import json
import pickle
import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import lspia

OPTIONS = {"param": "height", "net": (24, 24)}


def hills(xy):
    return np.c_[xy, 0.1 * np.sin(3 * xy[:, 0]) * np.cos(2 * xy[:, 1])]


def ring(count=20000):
    xy = np.random.default_rng(1).uniform(-1, 1, (count, 2))
    return hills(xy[(np.hypot(*xy.T) < 1) & (np.hypot(*xy.T) > 0.4)])


def lines(count):
    x, y = np.meshgrid(np.linspace(-1, 1, count), np.linspace(-1, 1, 600))
    return hills(np.c_[x.ravel(), y.ravel()])


def areas(loops):
    return [
        np.sum(u * np.roll(v, -1) - np.roll(u, -1) * v) / 2 for u, v in map(np.transpose, loops)
    ]


def inside(loops, uv):
    odd = np.zeros(len(uv), bool)
    for loop in loops:
        for a, b in zip(loop, np.roll(loop, -1, axis=0)):
            if a[1] != b[1]:
                u = a[0] + (uv[:, 1] - a[1]) / (b[1] - a[1]) * (b[0] - a[0])
                odd ^= ((a[1] > uv[:, 1]) != (b[1] > uv[:, 1])) & (uv[:, 0] < u)
    return odd


def read_obj(path):
    rows = [line.split() for line in path.read_text().splitlines()]
    vertices = np.array([row[1:] for row in rows if row[:1] == ["v"]], float)
    faces = [[int(k.split("/")[0]) - 1 for k in row[1:]] for row in rows if row[:1] == ["f"]]
    return vertices, np.array(faces)


def assert_same_loops(found, wanted):
    assert len(found) == len(wanted) > 0
    for first, second in zip(found, wanted):
        assert_array_equal(first, second)


def strays(points, **options):
    """The fit, and the distances that its warnings name."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = lspia.fit(points, **options)
    texts = [str(warning.message).split() for warning in caught]
    return fit, [float(words[3]) for words in texts if words[:3] == ["the", "model", "strays"]]


@pytest.fixture(scope="module")
def washer():
    return lspia.fit(ring(), residuals=True, **OPTIONS)


def test_the_support_has_the_outline_the_hole_and_every_point(washer):
    assert washer.trim is None
    hole, outline = sorted(areas(washer.support))
    assert outline == pytest.approx(np.pi / 4, rel=0.02)
    assert hole == pytest.approx(-np.pi * 0.2**2, rel=0.08)
    assert inside(washer.support, np.clip(washer.residuals.params, 1e-9, 1 - 1e-9)).all()


@pytest.mark.parametrize("options", [{"smooth": 1e-6}, {"trim": True}])
def test_a_given_strength_or_a_trim_leaves_none(options):
    assert lspia.fit(ring(), **OPTIONS, **options).support is None


@pytest.mark.parametrize("count, net", [(21, 100), (8, 60), (5, 30)])
def test_scan_lines_fill_their_surface(count, net):
    fit = lspia.fit(lines(count), param="height", net=(net, net))
    assert fit.summary.undetermined > 0
    assert fit.support is None and "support" not in json.loads(fit.to_json())


def test_scan_lines_over_a_disc_make_one_loop():
    points = lines(21)
    fit = lspia.fit(points[np.hypot(*points.T[:2]) <= 1], param="height", net=(60, 60))
    assert areas(fit.support) == [pytest.approx(np.pi / 4, rel=0.12)]


def test_a_coarse_net_hides_its_corners_too():
    xy = np.random.default_rng(6).uniform(-1, 1, (1000, 2))
    fit = lspia.fit(hills(xy[np.hypot(*xy.T) < 1]), param="height", net=(8, 8))
    assert fit.summary.undetermined == 0
    assert areas(fit.support) == [pytest.approx(np.pi / 4, rel=0.06)]


def test_meshes_keep_to_it_unless_whole(washer, tmp_path):
    washer.save(tmp_path / "part.obj", samples=(50, 40))
    radii = np.hypot(*read_obj(tmp_path / "part.obj")[0].T[:2])
    assert 0.38 < radii.min() < 0.41 and 0.99 < radii.max() < 1.02
    washer.save(tmp_path / "whole.obj", samples=(50, 40), whole=True)
    assert len(read_obj(tmp_path / "whole.obj")[0]) == 50 * 40


def test_all_else_ignores_it(washer, tmp_path):
    plain = lspia.Model(washer.control_points, washer.knots)
    assert washer.height(0.0, 0.0) == plain.height(0.0, 0.0) == pytest.approx(0, abs=0.01)
    assert washer.compare([[0.0, 0.0, 0.0]]).max < 0.01
    for name, model in [("with", washer), ("without", plain)]:
        model.save(tmp_path / f"{name}.asc", samples=(40, 40))
        model.save(tmp_path / f"{name}.step", units="mm", name="part")
    assert (tmp_path / "with.asc").read_text() == (tmp_path / "without.asc").read_text()
    data = [(tmp_path / f"{n}.step").read_text().split("DATA;")[1] for n in ("with", "without")]
    assert data[0] == data[1]


def test_a_trim_comes_first(washer, tmp_path):
    square = [[(0.45, 0.45), (0.55, 0.45), (0.55, 0.55), (0.45, 0.55)]]
    model = lspia.Model(washer.control_points, washer.knots, trim=square, support=washer.support)
    for whole in (False, True):
        model.save(tmp_path / "a.obj", whole=whole)
        assert np.abs(read_obj(tmp_path / "a.obj")[0][:, :2]).max() == pytest.approx(0.1, abs=0.01)


def test_it_survives_files_pickles_and_batches(washer):
    assert json.loads(washer.to_json())["version"] == 1
    assert_same_loops(lspia.Model.from_json(washer.to_json()).support, washer.support)
    assert_same_loops(pickle.loads(pickle.dumps(washer)).support, washer.support)
    members = lspia.fit_batch([ring(), lines(41)], **OPTIONS)
    assert_same_loops(members[0].support, washer.support)
    assert members[1].support is None


def test_a_window_across_a_seam_is_one_hole(tmp_path):
    u, v = np.random.default_rng(2).random((2, 20000))
    uv = np.c_[u, v][np.hypot(np.minimum(u, 1 - u), v - 0.5) > 0.2]
    points = np.c_[np.cos(2 * np.pi * uv[:, 0]), np.sin(2 * np.pi * uv[:, 0]), 6 * uv[:, 1]]
    fit = lspia.fit(points, params=uv, periodic="u", net=(24, 24))
    assert sum(areas(fit.support)) == pytest.approx(1 - np.pi * 0.2**2, abs=0.015)
    fit.save(tmp_path / "tube.obj", samples=(40, 40))
    vertices, faces = read_obj(tmp_path / "tube.obj")
    edges = np.unique(np.sort(np.r_[faces[:, :2], faces[:, 1:], faces[:, ::2]]), axis=0)
    assert len(vertices) - len(edges) + len(faces) == -1


@pytest.mark.parametrize("seed", range(12))
def test_any_patches_give_loops_that_hold_the_points_and_mesh(seed, tmp_path):
    rng = np.random.default_rng(seed)
    centres = rng.random((rng.integers(3, 40), 2))
    xy = centres[rng.integers(len(centres), size=4000)] + 0.02 * rng.standard_normal((4000, 2))
    fit = lspia.fit(hills(xy), param="height", net=(40, 40), residuals=True)
    assert inside(fit.support, np.clip(fit.residuals.params, 1e-9, 1 - 1e-9)).all()
    fit.save(tmp_path / "a.obj", samples=(20, 20))
    vertices, faces = read_obj(tmp_path / "a.obj")
    a, b, c = vertices[faces.T]
    area = np.cross(b - a, c - a)[:, 2].sum() / 2
    assert area == pytest.approx(sum(areas(fit.support)) * np.ptp(xy, axis=0).prod(), rel=1e-6)


@pytest.mark.parametrize(
    "support, message",
    [
        (3, '"support" must be a list of loops'),
        ([[[0, 0], [1, 1]]], "support loop 0 has fewer than 3 vertices"),
        ([[[0, 0], [1, 0], [1]]], "vertex 2 of support loop 0"),
        ([[[0, 0], [1, 0], [1, 2]]], "support vertex 2 lies outside"),
    ],
)
def test_a_faulty_support_is_named(washer, support, message):
    with pytest.raises(lspia.Error, match=message):
        lspia.Model.from_json(json.dumps({**json.loads(washer.to_json()), "support": support}))


def test_a_curve_has_none_and_crossing_loops_name_the_way_out(washer, tmp_path):
    bow = [[(0.1, 0.1), (0.93, 0.81), (0.9, 0.13), (0.17, 0.9)]]
    with pytest.raises(lspia.Error, match="only a surface"):
        lspia.Model([(0, 0), (1, 1)], [0, 0, 1, 1], 1, support=bow)
    with pytest.raises(lspia.Error, match=r"support.*--whole"):
        lspia.Model(washer.control_points, washer.knots, support=bow).save(tmp_path / "a.stl")


def test_a_curve_that_swings_in_a_gap_says_how_far():
    x = np.r_[np.linspace(0, 0.415, 60), np.linspace(0.585, 1, 60)]
    points = np.c_[x, np.sin(3 * x) + 0.02 * np.random.default_rng(3).standard_normal(120)]
    fit, found = strays(points, param="height", net=30, knots="uniform", smooth=0)
    y = fit.sample(5000)[:, 1]
    beyond = max(y.max() - points[:, 1].max(), points[:, 1].min() - y.min())
    assert beyond > 10 and found == [pytest.approx(beyond, rel=0.1)]
    assert strays(points, param="height", net=30, knots="uniform")[1] == []


def test_a_surface_that_swings_in_its_corners_says_so():
    points = ring(4000)
    points[:, 2] += 0.01 * np.random.default_rng(4).standard_normal(len(points))
    fit, found = strays(points, smooth=0, **OPTIONS)
    assert found == [pytest.approx(np.abs(fit.sample(400)[..., 2]).max(), rel=0.3)]
    assert strays(points, **OPTIONS)[1] == []


@pytest.mark.parametrize(
    "heights",
    [
        lambda x, y: np.sign(x + 0.3 * y),
        lambda x, y: 1e6 * (x + y),
        lambda x, y: 5 + 0 * x,
        lambda x, y: 0.1 * x + 50 * (np.arange(len(x)) == 7),
        lambda x, y: np.random.default_rng(5).standard_normal(len(x)),
    ],
    ids=["cliff", "slope", "level", "outlier", "noise"],
)
def test_what_the_points_explain_is_no_stray(heights):
    x, y, _ = ring(4000).T
    assert strays(np.c_[x, y, heights(x, y)], **OPTIONS)[1] == []
