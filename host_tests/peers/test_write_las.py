"""LAS and LAZ with classes and heights above the ground, as laspy reads them."""

import laspy
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lspia

ORIGIN = np.array([400000, 5000000, 0])


def wood(count=3000, seed=0):
    """Points, and their true heights above a slope: trees, and a few from under the ground."""
    rng = np.random.default_rng(seed)
    x, y = 60 * rng.random((2, count))
    above = (rng.random(count) < 0.3) * rng.uniform(1, 20, count) + rng.normal(0, 0.01, count)
    above[::500] = -5
    return np.c_[x, y, 200 + 0.2 * x - 0.1 * y + above] + ORIGIN, above


def save(path, points, point_format=3, scale=0.001):
    header = laspy.LasHeader(point_format=point_format)
    header.scales, header.offsets = [scale] * 3, points.min(0).round()
    header.add_extra_dim(laspy.ExtraBytesParams("Width", "u2"))
    file = laspy.LasData(header)
    file.x, file.y, file.z = points.T
    rng = np.random.default_rng(1)
    for name, most in [("intensity", 999), ("Width", 999), ("return_number", 5), ("withheld", 2)]:
        file[name] = rng.integers(most, size=len(points))
    file.gps_time = rng.random(len(points))
    file.classification = rng.choice([0, 2, 5, 9, 70 if point_format > 5 else 6], len(points))
    file.write(path)
    return file


@pytest.mark.parametrize("point_format, name", [(1, "b.las"), (3, "b.laz"), (8, "b.laz")])
def test_points_keep_their_fields_and_gain_class_and_height(cli, point_format, name):
    points, above = wood()
    before = save(cli.folder / "a.laz", points, point_format)
    cli("fit", "a.laz", "--ground", "-o", name)
    after = laspy.read(cli.folder / name)
    for field in set(before.point_format.dimension_names) - {"classification"}:
        assert_array_equal(after[field], before[field], field)
    assert_allclose(after.HeightAboveGround, above, 0, 0.01)
    earlier = np.array(before.classification)
    tree = np.where(earlier > 2, earlier, 1)
    wanted = np.where(above > 0.5, tree, np.where(earlier == 9, 9, np.where(above < -1, 7, 2)))
    assert_array_equal(after.classification, wanted)
    assert_allclose(after.header.maxs, points.max(0), 0, 1e-3)

    cli("fit", name, "--class", 2, "-o", "c.las")
    again = laspy.read(cli.folder / "c.las")
    assert list(again.point_format.extra_dimension_names) == ["Width", "HeightAboveGround"]
    assert_array_equal(again.classification, wanted)


def test_tiles_become_one_file_or_are_cut_to_the_domain(cli):
    west, east = wood()[0], wood(seed=1)[0] + [60, 0, 12]
    save(cli.folder / "west.las", west, scale=0.01)
    save(cli.folder / "east.las", east)
    line = ["fit", "west.las", "east.las", "--ground", "-o", "a.laz"]
    cli(*line)
    both = laspy.read(cli.folder / "a.laz").xyz
    assert_allclose(both[: len(west)], west, 0, 0.0051)
    assert_allclose(both[len(west) :], east, 0, 0.00051)
    cli(*line, "--domain", "400030,400090,5000000,5000060", "--margin", 10)
    assert len(laspy.read(cli.folder / "a.laz")) == (abs(both[:, 0] - 400060) <= 30).sum()
    save(cli.folder / "east.las", east, point_format=6)
    assert "only their coordinates" in cli(*line).stderr
    assert len(laspy.read(cli.folder / "a.laz")) == len(both)


def test_any_points_become_las_with_their_coordinate_system(tmp_path, tool):
    tool("gdalinfo")
    points, above = wood()
    fit = lspia.fit(points, ground=True, crs="EPSG:32633")
    with pytest.warns(match="1 points lie beyond"):
        fit.save(tmp_path / "a.laz", points=np.r_[points, [ORIGIN - 9], [[np.nan] * 3]])
    file = laspy.read(tmp_path / "a.laz")
    assert_allclose(file.xyz[:-1], points, 0, 1e-5)
    assert_allclose(file.HeightAboveGround, [*above, np.nan], 0, 0.01)
    assert_array_equal(file.classification[:-1] == 2, abs(above) < 0.5)
    assert "UTM zone 33N" in lspia.read(tmp_path / "a.laz").crs


@pytest.mark.filterwarnings("ignore::lspia.LspiaWarning")
def test_other_programs_files_come_through(cli, shared_data):
    paths = [*shared_data("formats/las").iterdir(), *shared_data("formats/laz").iterdir()]
    for path in paths:
        before = laspy.read(path)
        low, high = before.xyz.min(0) - 1, before.xyz.max(0) + 1
        net = [[[x, y, 0] for y in (low[1], high[1])] for x in (low[0], high[0])]
        level = lspia.Model(net, [[0, 0, 1, 1]] * 2, 1, crs=lspia.read(path).crs)
        level.save(cli.folder / f"a{path.suffix}", points=path)
        after = laspy.read(cli.folder / f"a{path.suffix}")
        for field in set(before.point_format.dimension_names) - {"ExtraBytes"}:
            assert_array_equal(after[field], before[field], f"{path.name} {field}")
        assert_allclose(after.HeightAboveGround, before.z, 1e-6, err_msg=path.name)
        assert bool(lspia.read(cli.folder / f"a{path.suffix}").crs) == bool(level.crs), path.name
