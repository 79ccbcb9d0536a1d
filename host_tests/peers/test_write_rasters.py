"""GeoTIFF and ESRI grids, as rasterio and gdalinfo read them."""

import json
import resource
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose
from scipy.spatial import cKDTree

import lspia

EAST, NORTH = 500003.3, 4100007.7


@pytest.fixture(autouse=True)
def needs_gdal(tool):
    tool("gdalinfo")


def dome(x, y):
    return 50 - 0.004 * (x - 40) ** 2 - 0.002 * (y - 30) ** 2 + 0.001 * x * y


def cloud(count=3000):
    x, y = np.r_[np.random.default_rng(0).random((count, 2)), [[0, 0], [1, 1]]].T * [[100], [60]]
    return np.c_[x + EAST, y + NORTH, dome(x, y)]


@pytest.fixture
def model(tmp_path):
    fit = lspia.fit(cloud(), net=(5, 5), smooth=0, param="height")
    fit.save(tmp_path / "dome.json")
    return fit


def cells(path):
    """The centres, and the values with NaN for no data."""
    with rasterio.open(path) as raster:
        values = raster.read(1, masked=True).astype(float).filled(np.nan)
        row, column = np.indices(values.shape) + 0.5
        place = raster.transform
        return place.c + place.a * column, place.f + place.e * row, values


@pytest.mark.parametrize("name", ["dem.tif", "dem.asc"])
def test_cells_lie_on_multiples_and_hold_the_heights(cli, model, name):
    cli("convert", "dome.json", "-o", name, "--cell", 2.5, "--crs", "EPSG:32633")
    x, y, z = cells(cli.folder / name)
    with rasterio.open(cli.folder / name) as raster:
        assert raster.crs.to_epsg() == 32633 and raster.nodata == -9999
        assert tuple(raster.bounds) == (500002.5, 4100007.5, 500105, 4100070)
    assert (np.isnan(z) == ((x > EAST + 100) | (y > NORTH + 60))).all()
    assert np.nanmax(np.abs(z - dome(x - EAST, y - NORTH))) < 1e-5
    done = subprocess.run(["gdalinfo", "-json", cli.folder / name], capture_output=True, check=True)
    assert "UTM zone 33N" in json.loads(done.stdout)["coordinateSystem"]["wkt"] and not done.stderr


def test_a_large_geotiff_is_tiled_and_never_held_whole(cli, model, build_dir):
    def peak(name, cell):
        """Through a small process, since a child's peak starts at its parent's."""
        script = "import os, sys; print(os.wait4(os.spawnv(1, sys.argv[1], sys.argv[1:]), 0)[2][2])"
        line = [sys.executable, "-c", script, cli.path, "convert", "dome.json", "-o", name]
        return 1024 * int(subprocess.check_output([*line, "--cell", cell], cwd=cli.folder))

    small, large = peak("a.tif", "0.1"), peak("b.tif", "0.025")
    with rasterio.open(cli.folder / "b.tif") as raster:
        assert raster.profile["compress"] == "deflate" and raster.block_shapes == [(256, 256)]
        assert raster.shape == (2400, 4000)
        at = np.random.default_rng(1).random((200, 2)) * [100, 60]
        z = np.ravel(list(raster.sample(at + [EAST, NORTH])))
    assert np.abs(z - dome(*at.T)).max() < 0.01
    if "LSPIA_SANITIZE:STRING=\n" in (build_dir / "CMakeCache.txt").read_text():
        assert large - small < 2400 * 4000


def test_heights_that_a_float_would_round_are_doubles(tmp_path):
    points = cloud() * [1, 1, 1e-6] + [0, 0, 1000]
    lspia.fit(points, net=(5, 5), smooth=0, param="height").save(tmp_path / "a.tif", cell=5)
    x, y, z = cells(tmp_path / "a.tif")
    assert np.nanmax(np.abs(z - 1000 - 1e-6 * dome(x - EAST, y - NORTH))) < 1e-10


@pytest.mark.parametrize("band", ["slope", "aspect", "curvature", "hillshade"])
@pytest.mark.parametrize("turned", [False, True])
def test_relief_is_that_of_the_true_shape(tmp_path, model, band, turned):
    if turned:  # u and v change places, so the normal points down and heights need a search.
        model = lspia.Model(model.control_points.transpose(1, 0, 2), model.knots[::-1])
    model.save(tmp_path / "a.tif", cell=2, band=band)
    x, y, found = cells(tmp_path / "a.tif")
    x, y = x - EAST, y - NORTH
    p, q = 0.001 * y - 0.008 * (x - 40), 0.001 * x - 0.004 * (y - 30)
    root = np.sqrt(1 + p * p + q * q)
    truth = {
        "slope": np.degrees(np.arctan(np.hypot(p, q))),
        "aspect": np.degrees(np.arctan2(-p, -q)) % 360,
        "curvature": ((1 + q * q) * 0.008 + 2 * p * q * 0.001 + (1 + p * p) * 0.004) / 2 / root**3,
        "hillshade": np.round(1 + 254 * (p / 2 - q / 2 + np.sqrt(0.5)) / root),
    }[band]
    inside = (x > 0) & (x < 100) & (y > 0) & (y < 60)
    assert_allclose(found, np.where(inside, truth, np.nan), 1e-5)


def test_slopes_and_gaps_over_degrees_go_by_metres(tmp_path):
    """At 60 degrees north, a degree spans 55,800 m eastwards and 111,412 m northwards."""
    east, north = np.mgrid[0:0.02:3j, 0:0.01:3j].reshape(2, -1)
    points = np.c_[east, north + 59.995, 0.3 * 55_800 * east + 0.4 * 111_412 * north]
    fit = lspia.fit(points, crs="EPSG:4326", degree=1, net=(2, 2))
    fit.save(tmp_path / "a.tif", cell=5e-5, band="slope", max_gap=100, points=points[4:5])
    x, y, slope = cells(tmp_path / "a.tif")
    assert np.nanmax(np.abs(slope - np.degrees(np.arctan(0.5)))) < 1e-3
    gap = np.hypot(55_800 * (x - 0.01), 111_412 * (y - 60))
    assert np.isnan(slope[gap > 100.1]).all() and np.isfinite(slope[gap < 99.9]).all()


@pytest.mark.parametrize("gap", [0.3, 1.7, 9])
def test_exactly_the_cells_near_a_point_have_data(tmp_path, model, gap):
    points = cloud()
    points = points[np.hypot(points[:, 0] - EAST - 50, points[:, 1] - NORTH - 30) > 20]
    model.save(tmp_path / "a.asc", cell=0.25, max_gap=gap, points=points)
    x, y, z = cells(tmp_path / "a.asc")
    near = cKDTree(points[:, :2]).query(np.stack([x, y], -1))[0] <= gap
    assert (np.isfinite(z) == (near & np.isfinite(model.height(x, y)))).all() and not near.all()


def test_a_streamed_fit_reads_its_points_again_for_gaps_and_las(cli):
    points = cloud(170_000)
    np.save(cli.folder / "a.npy", points[np.abs(points[:, 0] - EAST - 50) > 10])
    line = ["fit", "a.npy", "--net", "5x5", "--cell", 0.2, "--max-gap", 0.3]
    cli(*line, "-o", "a.tif", "-o", "a.las")
    assert cli.json(*line, "-o", "b.tif", "-o", "b.las", "--memory", "1M")["streamed"]
    here, there = (cells(cli.folder / name)[2] for name in ("a.tif", "b.tif"))
    assert 0.19 < np.isnan(here).mean() < 0.22
    assert_allclose(there, here, 1e-6)
    assert (
        lspia.read(cli.folder / "a.las").points == lspia.read(cli.folder / "b.las").points
    ).all()


def test_a_prj_is_wkt_1_and_no_stale_file_stays(cli, model):
    system = rasterio.CRS.from_user_input("EPSG:25832+5783").to_wkt(version="WKT2_2019")
    cli("convert", "dome.json", "-o", "a.asc", "--cell", 5, "--crs", system)
    text = (cli.folder / "a.prj").read_text()
    assert text.startswith("PROJCS[") and rasterio.CRS.from_wkt(text).to_epsg() == 25832
    (cli.folder / "a.asc.aux.xml").write_text("<PAMDataset/>")
    assert "a.prj.old" in cli("convert", "dome.json", "-o", "a.asc", "--cell", 5).stderr
    assert sorted(path.name for path in cli.folder.glob("a.*")) == ["a.asc", "a.prj.old"]


@pytest.mark.parametrize(
    "options, status, said",
    [
        ("--cell 1e-9", 2, "far too small"),
        ("--cell 1e4", 2, "far too large"),
        ("--max-gap 3", 2, "needs the points"),
        ("--crs EPSG:1", 2, "knows no coordinate system"),
        ("--crs dome.json", 2, "knows no coordinate system"),
    ],
)
def test_a_raster_that_cannot_be_made_leaves_the_earlier_one(cli, model, options, status, said):
    (cli.folder / "a.tif").write_text("earlier")
    assert said in cli.error("convert", "dome.json", "-o", "a.tif", *options.split(), status=status)
    assert (cli.folder / "a.tif").read_text() == "earlier"


@pytest.mark.parametrize("name", ["a.tif", "a.las", "a.laz"])
@pytest.mark.parametrize("short", [1, 9000])
def test_a_full_disk_leaves_the_earlier_file(cli, name, short):
    np.save(cli.folder / "a.npy", cloud())
    line = ["fit", "a.npy", "--net", "5x5", "--cell", 0.2, "-o", name]
    cli(*line)
    size = (cli.folder / name).stat().st_size - short
    (cli.folder / name).write_text("earlier")

    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    assert "the disk has room" in cli.error(*line, preexec_fn=limit)
    assert (cli.folder / name).read_text() == "earlier"


def test_without_gdal_the_fit_does_not_start_and_a_grid_is_still_written(cli, model):
    env = {"LSPIA_GDAL": str(cli.folder / "none.so")}
    assert "gdal-bin" in cli.error("fit", "absent.xyz", "-o", "a.tif", env=env)
    done = cli("convert", "dome.json", "-o", "a.asc", "--crs", "EPSG:32633", env=env)
    assert "has no coordinate system" in done.stderr and (cli.folder / "a.asc").exists()


def test_the_gdal_of_rasterios_wheel_serves_too(cli, model):
    folder = Path(rasterio.__file__).parents[1] / "rasterio.libs"
    if not folder.exists():
        pytest.skip("this rasterio brings no GDAL of its own")
    line = ["convert", "dome.json", "-o", "a.tif", "--cell", 2, "--crs", "EPSG:2056"]
    assert not cli(*line, env={"LSPIA_GDAL": str(folder)}).stderr
    with rasterio.open(cli.folder / "a.tif") as raster:
        assert raster.crs.to_epsg() == 2056
