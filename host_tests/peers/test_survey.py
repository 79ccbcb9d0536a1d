"""The bare ground, tiles, vertical distances, longitude and latitude, and change."""

import json

import laspy
import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose
from test_docs import blocks

import lspia

pytestmark = pytest.mark.filterwarnings("ignore:.*outside the model's edge")


def hills(x, y):
    return 100 + 6 * np.sin(x / 35) * np.cos(y / 45) + 0.05 * x


def site(count=8000, seed=0, noise=0.0):
    rng = np.random.default_rng(seed)
    x, y = 150 * rng.random((2, count))
    return np.c_[x, y, hills(x, y) + rng.normal(0, noise, count)]


def town():
    """Trees, a hall of 60 by 40, and returns from under the ground; and which points are bare."""
    points, rng = site(20000, noise=0.03), np.random.default_rng(1)
    x, y, z = points.T
    tree, low = rng.random(len(x)) < 0.5, rng.random(len(x)) < 0.004
    hall = (abs(x - 80) < 30) & (abs(y - 60) < 20)
    z[tree] += rng.uniform(0.5, 20, tree.sum())
    z[hall] = z[hall & ~tree].max() + 6
    z[low] = hills(x, y)[low] - rng.uniform(2, 15, low.sum())
    return points, ~(tree | hall | low)


def degrees_of(points, longitude, latitude):
    """Metres east and north of a place, as longitudes from -180 to 180 and latitudes."""
    east = longitude + points[:, 0] / (111_600 * np.cos(np.radians(latitude)))
    return np.c_[(east + 180) % 360 - 180, latitude + points[:, 1] / 111_500, points[:, 2]]


@pytest.mark.parametrize("frame", ["metres", "millimetres", "degrees"])
def test_the_ground_runs_under_trees_and_buildings(frame):
    points, bare = town()
    truth, scale = hills(*points.T[:2]), 1000 if frame == "millimetres" else 1
    if frame == "degrees":
        cloud = lspia.Cloud(degrees_of(points, 179.999, 65), geographic=True)
    else:
        cloud = lspia.Cloud(scale * points, units="mm" if scale > 1 else None)
    fit = lspia.fit(cloud, ground=True, residuals=True)
    assert np.abs(fit.height(cloud.points[:, :2]) / scale - truth).max() < 0.15
    assert (fit.residuals.rejected == bare).mean() < 0.002
    assert fit.summary.rejected == fit.residuals.rejected.sum() and not fit.summary.warnings


def test_a_large_wood_gets_the_net_that_its_ground_needs():
    def ground(x, y):
        return hills(x, y) + 0.3 * np.sin(x) * np.sin(y / 1.3)

    points, rng = site(300_000), np.random.default_rng(2)
    trees = (rng.random(len(points)) < 0.8) * rng.uniform(1, 20, len(points))
    points[:, 2] = ground(*points.T[:2]) + trees + rng.normal(0, 0.03, len(points))
    x, y = points[:2000, :2].T
    assert np.std(lspia.fit(points, ground=True).height(x, y) - ground(x, y)) < 0.03


def test_a_building_wider_than_the_limit_stays():
    points, _ = town()
    assert lspia.fit(points, ground_width=20, net=(30, 30)).height(80, 60) > hills(80, 60) + 5


def test_a_tolerance_on_the_ground_leaves_the_trees_out():
    points, bare = town()
    fit = lspia.fit(points, ground=True, robust=True, rms_error=0.035)
    assert fit.summary.goal_met and abs(fit.summary.rejected - (~bare).sum()) < 40


def test_bare_exact_ground_loses_no_point():
    points = site()
    points[:, 2] = 3 + 0.8 * points[:, 0]
    summary = lspia.fit(points, ground=True).summary
    assert summary.rejected == 0 and summary.max < 1e-6


def test_the_ground_of_a_real_forest(shared_data):
    path = shared_data("scans/lidar_forest.las")
    ground = lspia.read(path, classes=2).points
    errors = lspia.fit(path, ground=True, net=(120, 120)).height(ground[:, :2]) - ground[:, 2]
    assert np.sqrt(np.mean(errors**2)) < 0.2


@pytest.mark.parametrize(
    "options, said",
    [
        ("--ground --curve", "is a curve"),
        ("--ground --param plane", "--ground needs plain heights"),
        ("--distance vertical --correct 2", "vertical needs plain heights"),
        ("--distance vertical --curve", "a surface or a plane curve"),
        ("--margin 5", "add --domain"),
        ("--margin 5 --domain 0,9,0,9 --trim", "--max-gap"),
        ("--crs nowhere", "EPSG:32633"),
        ("--cell 0", "a positive number"),
    ],
)
def test_options_that_cannot_be_followed_are_refused(cli, options, said):
    np.save(cli.folder / "site.npy", site(300))
    assert said in cli.error("fit", "site.npy", *options.split(), status=2)


def test_tiles_with_a_margin_end_at_their_domains_and_meet():
    points = site(1500, noise=0.3)
    seam = np.c_[np.full(100, 70), np.linspace(20, 130, 100)]

    def tiles(margin):
        domains = [(20, 70, 20, 130), (70, 130, 20, 130)]
        return [lspia.fit(points, domain=domain, margin=margin) for domain in domains]

    def step(pair):
        return np.abs(pair[0].height(seam) - pair[1].height(seam)).max()

    west, east = pair = tiles(20)
    with pytest.warns(match="outside --domain"):
        assert step(pair) < 0.6 * step(tiles(0))
    assert west.domain == ((0, 1), (0, 1)) and west.summary.net == west.net
    assert_allclose(west.sample(2)[[0, 1], [0, 1], :2], [[20, 20], [70, 130]], atol=1e-9)
    assert west.summary.points == (points[:, 0] <= 90).sum() and not west.summary.warnings
    assert np.abs(east.height(seam) - hills(*seam.T)).max() < 0.3


def test_cutting_off_the_margin_changes_no_height():
    points, wide = site(2000, noise=0.1), (0, 150, 0, 150)
    points[:2, :2] = [[0, 0], [150, 150]]
    options = {"net": (12, 12), "smooth": 0.01}
    tile = lspia.fit(points, domain=(40, 90, 33, 100), margin=100, **options)
    at = tile.sample(30).reshape(-1, 3)
    assert_allclose(lspia.fit(points, domain=wide, **options).height(at[:, :2]), at[:, 2], 0, 1e-8)


@pytest.mark.parametrize("dim", [2, 3])
def test_a_vertical_tolerance_holds_on_steep_slopes(dim):
    points = np.random.default_rng(2).random((1000 * dim, dim))
    points[:, -1] = 4 * np.sin(7 * points[:, 0]) * np.cos(3 * points[:, dim - 2])
    fit = lspia.fit(points, max_error=0.01, distance="vertical")
    places = points[:, :-1]
    params = np.squeeze((places - places.min(0)) / np.ptp(places, axis=0))
    errors = points[:, -1] - fit.to_scipy()(params)[:, -1]
    assert np.abs(errors).max() <= 0.01
    assert fit.summary.distances.max == pytest.approx(np.abs(errors).max(), rel=1e-6)
    assert_allclose(fit.compare(points, distance="vertical").distances, errors, 0, 1e-9)


@pytest.mark.parametrize("longitude, turn", [(8, 0), (179.998, 0), (-0.002, 360)])
def test_degrees_are_fitted_as_the_metres_that_they_span(longitude, turn):
    points, held_out = site(3000, noise=0.01), site(200, seed=1) * 0.98 + 1
    held_out[:, 2] = hills(*held_out.T[:2])
    cloud, places = (degrees_of(p, longitude, 72) for p in (points, held_out))
    cloud[:, 0] += turn * (cloud[:, 0] < 0)
    fit = lspia.fit(cloud, crs="EPSG:4326", smooth=1e-4, max_error=0.05)
    assert fit.geographic and fit.summary.param == "height" and not fit.summary.warnings
    assert fit.summary.smooth_aspect == pytest.approx(1, rel=0.01)
    assert np.abs(fit.height(places[:, :2]) - places[:, 2]).max() < 0.05
    assert fit.compare(cloud).max == pytest.approx(fit.summary.distances.max)
    lifted = fit.compare(places + [0, 0, 1], distance="normal")
    flat = lspia.fit(points).compare(held_out + [0, 0, 1])
    assert_allclose(lifted.distances, flat.distances, atol=0.05)
    assert lifted.distances.min() < 0.985


@pytest.mark.parametrize("dim, unit", [(3, 1), (2, 1 / 111_500)])
def test_a_track_in_degrees_is_the_track_in_metres(dim, unit):
    t = np.linspace(0, 5, 300) ** 1.3
    track = np.c_[200 * np.cos(t / 2) + 10 * t, 90 * np.sin(t / 2), 500 + 3 * np.sin(t)]
    cloud = lspia.Cloud(degrees_of(track, 179.999, 72)[:, :dim], geographic=True)
    flat, fit = (lspia.fit(p, curve=True, net=9, param="chord") for p in (track[:, :dim], cloud))
    assert fit.summary.rms == pytest.approx(unit * flat.summary.rms, rel=0.01)
    assert fit.compare(cloud).rms == pytest.approx(
        unit * flat.compare(track[:, :dim]).rms, rel=0.01
    )
    frame = lspia.Plan(cloud, curve=True, net=9, param="chord").fit(cloud.points)
    assert_allclose(frame.control_points, fit.control_points, 1e-9)
    close = lspia.fit(cloud, curve=True, max_error=0.05 * unit)
    assert not close.summary.warnings and 0.02 * unit < close.compare(cloud).max < 0.0501 * unit


def test_a_streamed_track_lists_its_points_in_degrees(cli):
    t = np.linspace(0, 5, 140_000)
    track = degrees_of(np.c_[200 * np.cos(t), 90 * np.sin(t), t], 8, 60)
    np.save(cli.folder / "a.npy", np.c_[track, t])
    line = ["fit", "a.npy", "--crs", "EPSG:4326", "--columns", "x,y,z,t", "--net", 8]
    there = cli.json(*line, "--memory", "1M", "--residuals", "a.csv")
    assert there["streamed"] and there["rms"] == pytest.approx(cli.json(*line)["rms"])
    assert_allclose(
        np.loadtxt(cli.folder / "a.csv", delimiter=",", skiprows=1)[:, :3], track, 1e-14
    )


def test_a_stream_and_a_domain_cross_the_date_line(cli):
    np.save(cli.folder / "a.npy", degrees_of(site(140_000), 179.999, 60))
    line = ["fit", "a.npy", "--crs", "EPSG:4326", "--net", "8x8", "-o"]
    here, there = cli.json(*line, "a.json"), cli.json(*line, "b.json", "--memory", "1M")
    assert there["streamed"] and there["rms"] == pytest.approx(here["rms"]) and here["rms"] < 0.05
    tile = cli.json(*line, "c.json", "--domain", "179.9995,180.001,60,61", "--margin", "1e-9")
    assert tile["points"] == pytest.approx(140_000 * 0.0015 * 55_800 / 150, rel=0.02)


@pytest.mark.parametrize("param, slack", [("height", 0), ("plane", 0.15)])
def test_change_is_also_given_without_the_points_beyond_the_edge(cli, param, slack):
    corners = np.array([[0, 0], [0, 150], [150, 0], [150, 150]])
    earlier = np.r_[site(), np.c_[corners, hills(*corners.T)]] * [1, 0.5, 0.1]
    later = site(seed=1) + [15, 0, 0]
    later = np.c_[later[:, :2], hills(*later.T[:2]) + 0.5] * [1, 0.5, 0.1]
    np.save(cli.folder / "earlier.npy", earlier)
    np.save(cli.folder / "later.npy", np.r_[later, [[np.nan] * 3]])
    cli("fit", "earlier.npy", "--param", param, "--net", "20x20", "-o", "a.json")
    same = cli.json("compare", "a.json", "earlier.npy")
    assert same["outside"] == 0 and not same["warnings"] and same["inside"]["rms"] == same["rms"]
    change = cli.json("compare", "a.json", "later.npy", "--max-error", 1, status=3)
    assert change["outside"] == pytest.approx((later[:, 0] > 150).sum(), rel=slack)
    assert change["inside"]["mean_signed"] == pytest.approx(0.05, abs=0.002)
    assert change["inside"]["points"] + change["outside"] == change["points"] == len(later)
    assert change["mean"] > 0.5 and "outside the model's edge" in str(change["warnings"])


def test_a_hole_in_the_trim_and_a_curves_ends_are_edges():
    points = site()
    hole = np.hypot(*(points[:, :2] - 75).T)
    for param in ("height", "plane"):
        beyond = lspia.fit(points[hole > 30], param=param, trim=True).compare(points).beyond
        assert beyond[hole < 25].all() and not beyond[hole > 30].any()
    line = lspia.Model([[0, 0, 0], [1, 1, 1]], [0, 0, 1, 1], 1)
    assert line.compare([[0, 1, 0], [2, 2, 2], [-1, 0, 0]]).beyond.tolist() == [False, True, True]


def test_the_manuals_page_finds_the_pit(as_user, tool, tmp_path, source_dir):
    tool("gdalinfo")
    as_user("bash", "-euc", blocks(source_dir / "docs/survey.md", "sh"))

    def value(name, x, y):
        with rasterio.open(tmp_path / name) as raster:
            return next(raster.sample([(500000 + x, 4100000 + y)], masked=True))[0]

    assert value("dem.tif", 40, 25) is np.ma.masked
    for x, y in [(100.5, 25.5), (60.5, 80.5)]:  # Under the barn, and in the wood.
        truth = 820 + 0.05 * x + 6 * np.sin(x / 30) * np.cos(y / 40)
        assert abs(value("dem.tif", x, y) - truth) < 0.1
    assert abs(value("change.tif", 152, 32) + 1.8) < 0.15 and abs(value("change.tif", 72, 82)) < 0.1
    assert json.loads(as_user("gdalinfo", "-json", "dem-500100.tif"))["size"] == [100, 100]
    points = laspy.read(tmp_path / "2020.laz")
    assert np.abs(points.HeightAboveGround[points.classification == 2]).max() < 0.2
