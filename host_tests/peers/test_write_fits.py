"""From points to files that other programs open, in one command."""

import model_files as mf
import numpy as np
import occt
import plyfile
import pytest


def save_grid(path, scale=1):
    x, y = np.mgrid[0:1:21j, 0:1:21j].reshape(2, -1)
    points = scale * np.c_[x, y, 1 + 2 * x - y + x * y + x**2]
    np.savetxt(path, points)
    return points


def test_a_fitted_grid_is_one_face_in_mm(cli):
    save_grid(cli.folder / "grid.xyz", 100)
    done = cli("fit", "grid.xyz", "--param=height", "--net=8x8", "-o", "a.step", "-o", "a.iges")
    assert done.stderr.count("100 x 100 x") == 1
    near = [(50, 50, 200), (0, 0, 100), (100, 100, 400)]
    for shape in occt.read_all((cli.folder / name, (), near) for name in ("a.step", "a.iges")):
        assert shape.valid and shape.faces == 1
        assert shape.distances.max() <= 1e-8


@pytest.mark.parametrize("start", [0, 70])
def test_an_outline_of_six_edges_opens_as_six(cli, start):
    corners = np.array([(0, 0), (60, 0), (60, 10), (10, 10), (10, 40), (0, 40)])
    steps = np.linspace(0, 1, 50, endpoint=False)[:, None, None]
    points = (corners + steps * (np.roll(corners, -1, 0) - corners)).transpose(1, 0, 2)
    np.savetxt(cli.folder / "bracket.xy", np.roll(points.reshape(-1, 2), start, 0))
    cli("fit", "bracket.xy", "--units", "mm", "-o", "a.step", "-o", "a.iges")
    near = [(*corner, 0) for corner in corners] + [(33, 10, 0)]
    step, iges = occt.read_all((cli.folder / name, (), near) for name in ("a.step", "a.iges"))
    assert step.valid and iges.valid and (step.wires, step.edges) == (1, 6)
    assert max(step.distances.max(), iges.distances.max()) <= 1e-7


def test_a_trimmed_rectangle_keeps_every_point(cli):
    points = np.mgrid[0:101, 0:41, 0:1].reshape(3, -1).T
    np.savetxt(cli.folder / "plate.xyz", np.random.default_rng(1).permutation(points))
    cli("fit", "plate.xyz", "--trim", "-o", "a.step", "-o", "a.iges")
    near = [(0, 0, 0), (100, 0, 0), (0, 40, 0), (100, 40, 0), (37, 0, 0), (50, 20, 0)]
    for shape in occt.read_all((cli.folder / n, (), near, True) for n in ("a.step", "a.iges")):
        assert shape.valid and shape.faces == 1
        assert shape.distances.max() <= 1e-7
        assert 4000 - 1e-6 <= shape.area <= 4080


@pytest.mark.parametrize("options", [[], ["--trim"]], ids=["whole", "trimmed"])
def test_the_bunny_opens_and_agrees_with_its_model(cli, shared_data, options):
    scan = shared_data("scans/bunny_bun000.ply")
    outputs = ["-o", "a.json", "-o", "a.step", "-o", "a.iges"]
    cli("fit", scan, "--param=height", "--net=32x32", "--units=m", *options, *outputs)
    model = mf.load(cli.folder / "a.json")
    assert bool(model["trim"]) == bool(options)
    params = mf.spread_params(model, 8)
    for shape in occt.read_all((cli.folder / name, params) for name in ("a.step", "a.iges")):
        assert shape.valid and (shape.faces >= 1 if options else shape.faces == 1)
        gaps = np.abs(shape.points / 1000 - mf.evaluate(model, params))
        assert gaps.max() <= 1e-9 * mf.size_of(model)
        assert list(shape.inside[2:]) == list(mf.inside_trim(model, params[2:]))


def test_residuals_agree_with_scipy(cli):
    points = save_grid(cli.folder / "grid.xyz")
    fit = "fit", "grid.xyz", "--param=height", "--degree=1", "--net=4x4"
    cli(*fit, "-o", "a.json", "--residuals=r.csv")
    cli(*fit, "--residuals=r.ply")
    table = np.loadtxt(cli.folder / "r.csv", delimiter=",", skiprows=1)
    offsets = points - mf.evaluate(mf.load(cli.folder / "a.json"), table[:, 3:5])
    assert (table[:, :3] == points).all()
    assert table[:, 5] == pytest.approx(np.linalg.norm(offsets, axis=1), abs=1e-12)
    cloud = plyfile.PlyData.read(cli.folder / "r.ply")["vertex"]
    assert (np.transpose([cloud[c] for c in "xyz"]) == points).all()
    assert cloud["scalar_deviation"] == pytest.approx(offsets[:, 2], abs=1e-8)
    assert cloud["red"][offsets[:, 2].argmax()] > cloud["blue"][offsets[:, 2].argmax()]
