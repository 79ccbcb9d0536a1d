"""What must not be misread in silence: times, damage, noise, units and odd shapes."""

import csv
import gzip
import io
import struct

import laspy
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from test_read_formats import coordinates, las_path, survey, with_laz  # noqa: F401

import lspia


@pytest.mark.filterwarnings("ignore::lspia.LspiaWarning")
@pytest.mark.parametrize("folder", ["typed", "more_formats"])
def test_files_of_people_and_other_tools(cli, shared_data, folder):
    table = shared_data(f"{folder}/EXPECTED.tsv")
    unread = []
    for row in csv.DictReader(io.StringIO(table.read_text()), delimiter="\t"):
        path = table.parent / row["file"]
        if not row["points"] or row["file"].startswith("pnezd"):
            cli.error("info", path)
            continue
        try:
            info = lspia.info(path)
        except lspia.Error as error:
            assert "install the package" in str(error)
            unread.append(row["file"])
            continue
        box = [float(row[f"{end}_{c}"]) for end in ("min", "max") for c in "xyz"[: len(info.min)]]
        assert info.points == int(row["points"]), path
        assert_allclose(info.min + info.max, box, rtol=2e-7, atol=1e-15, err_msg=path)
    if unread:
        pytest.skip(f"a library is missing for {len(unread)} files")


def timed(tmp_path, points, times=None, name="time"):
    times = 100 + 0.5 * np.arange(len(points)) if times is None else times
    rows = (f"{t},{x:.4f},{y:.4f},{z:.4f}\n" for t, (x, y, z) in zip(times, points, strict=True))
    (tmp_path / "a.csv").write_text(f"{name},x,y,z\n" + "".join(rows))
    return tmp_path / "a.csv"


def helix(turns, count=600, noise=0.0):
    t = np.linspace(0, 2 * np.pi * turns, count)
    return np.c_[np.cos(t), np.sin(t), t / 20] + np.random.default_rng(1).normal(
        0, noise, (count, 3)
    )


def scan(lines, count, zigzag=False, width=100):
    along, across = np.mgrid[0 : 100 : lines * 1j, 0 : width : count * 1j]
    across[1::2] = across[1::2, ::-1] if zigzag else across[1::2]
    x, y = (along + across).ravel(), (along - across).ravel()
    return np.c_[x, y, np.sin(x / 30)]


@pytest.mark.parametrize("points", [helix(0.7, 8), helix(12), helix(3, noise=0.02)])
def test_a_time_makes_a_trajectory(cli, tmp_path, points):
    path = timed(tmp_path, points)
    assert_array_equal(lspia.read(path).params, 100 + 0.5 * np.arange(len(points)))
    summary = cli.json("fit", path, "--smooth", 0)
    assert (len(summary["net"]), summary["param"]) == (1, "given")
    assert summary["columns"] == "x = x, y = y, z = z, t = time"


def test_a_row_of_totals_does_not_end_a_trajectory(tmp_path):
    path = timed(tmp_path, helix(0.7, 8))
    path.write_text(path.read_text() + "Total,1.5,2.5,3.5\n")
    with pytest.warns(UserWarning, match="'total'"):
        assert_array_equal(lspia.read(path).params, 100 + 0.5 * np.arange(8))


def test_dates_are_times(tmp_path):
    stamps = ["2024-02-29T23:59:58.5Z", "2024-03-01 00:00:00", "2024-03-01T02:00:01+02:00"]
    params = lspia.read(timed(tmp_path, helix(0.2, 3), stamps, "Zeit")).params
    assert_array_equal(params, 1709251200 + np.array([-1.5, 0, 1]))


@pytest.mark.parametrize(
    "points",
    [
        scan(8, 50),
        scan(30, 30, zigzag=True),
        scan(10, 3000),
        scan(200, 20, width=5),
        scan(30, 30)[:, [0, 2, 1]],
        np.random.default_rng(1).random((60, 3)),
    ],
)
def test_a_scan_with_times_stays_a_surface(tmp_path, points):
    assert lspia.read(timed(tmp_path, points, name="GpsTime")).params is None


def test_a_scanner_s_t_is_passed_over_with_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="sweep an area"):
        assert lspia.read(timed(tmp_path, scan(20, 20), name="t")).params is None


def test_times_that_stall_and_options_for_a_surface(cli, tmp_path):
    assert lspia.read(timed(tmp_path, helix(1), np.arange(600) // 2)).params is None
    t = np.linspace(0, 12 * np.pi, 600)
    path = timed(tmp_path, np.c_[t * np.cos(t), t * np.sin(t), t * np.cos(t) / 9])
    assert len(cli.json("fit", path)["net"]) == 1
    assert len(cli.json("fit", path, "--param", "height", "--smooth", 1)["net"]) == 2
    assert len(lspia.fit(path, param="height", smooth=1).summary.net) == 2


@pytest.mark.parametrize("where", [0.1, 0.5, 0.97])
def test_a_damaged_laz_is_refused_on_any_threads(with_laz, tmp_path, where):  # noqa: F811
    las = survey(1, 110_000)
    las.X, las.Y, las.Z = np.cumsum(np.random.default_rng(3).integers(-9, 10, (3, 110_000)), 1)
    las.write(tmp_path / "a.laz")
    data = bytearray((tmp_path / "a.laz").read_bytes())
    data[int(where * len(data))] ^= 0x55
    (tmp_path / "a.laz").write_bytes(data)
    for threads in (1, 2, 3):
        with pytest.raises(lspia.Error, match=r"LASzip cannot|damaged"):
            lspia.read(tmp_path / "a.laz", threads=threads)


@pytest.mark.parametrize("point_format", [1, 6])
def test_noise_and_withheld_points(las_path, point_format):  # noqa: F811
    las = survey(point_format)
    las.withheld = np.arange(50) == 2
    las.write(las_path)
    noise = np.isin(las.classification, [7, 18])
    with pytest.warns(UserWarning, match="--drop-noise") as caught:
        assert len(lspia.read(las_path)) == 50
    assert [str(w.message).split(": ")[1].split()[0] for w in caught] == ["1", str(noise.sum())]
    clean = lspia.read(las_path, drop_noise=True)
    assert_array_equal(clean.points, coordinates(las)[~noise & (np.arange(50) != 2)])


@pytest.mark.parametrize(("key", "factor"), [({4096: 6360}, 1200 / 3937), ({4099: 9002}, 0.3048)])
def test_heights_in_another_unit(cli, tmp_path, key, factor):
    keys = {1024: 1, 3072: 25832, **key}
    entries = [1, 1, 0, len(keys)] + [n for k in keys for n in (k, 0, 1, keys[k])]
    las = survey(1, 7)
    las.vlrs.append(laspy.VLR("LASF_Projection", 34735, "", struct.pack("<16H", *entries)))
    las.write(tmp_path / "a.las")
    assert f"--z-scale {factor:.10g} " in cli.json("info", "a.las")["warnings"][0]
    converted = cli.json("info", "a.las", "--z-scale", factor)
    assert converted["warnings"] == []
    assert_allclose(converted["max"], coordinates(las).max(axis=0) * [1, 1, factor], rtol=1e-15)


def test_bytes_after_the_last_gzip_member(cli, tmp_path):
    members = gzip.compress(b"1 2 3\n") + gzip.compress(b"4 5 6\n")
    (tmp_path / "a.gz").write_bytes(members + b"\0\0a signature\x1f")
    assert_array_equal(lspia.read(tmp_path / "a.gz").points, [[1, 2, 3], [4, 5, 6]])
    (tmp_path / "a.gz").write_bytes(members[:-3])
    assert "truncated" in cli.error("info", "a.gz")


@pytest.mark.parametrize("order", "CF")
def test_npy_planes_and_marks(cli, tmp_path, order):
    planes = np.random.default_rng(1).random((3, 5, 6))
    planes[2, 1, 1] = -9999
    np.save(tmp_path / "a.npy", np.asarray(planes, order=order))
    with pytest.warns(UserWarning, match="3 planes|no data"):
        cloud = lspia.read(tmp_path / "a.npy")
    planes[2, 1, 1] = np.nan
    as_stored = planes.transpose(1, 2, 0) if order == "C" else planes.T
    assert_array_equal(cloud.points.reshape(*cloud.grid, 3), as_stored)
    assert cli.json("info", "a.npy")["grid"] == list(cloud.grid)


def test_info_gives_the_grid_of_an_esri_file(cli, tmp_path):
    header = "ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\n"
    (tmp_path / "a.asc").write_text(header + "1 2 -9999\n4 5 6\n")
    assert cli.json("info", "a.asc")["grid"] == [2, 3]


def test_wide_rows_and_long_notes(tmp_path):
    note = '"' + "worn, 2 times\n" * 20_000 + '"'
    names = ",".join(f"band{i}" for i in range(3000))
    rows = "".join(f"{'7,' * 3000}{i},0.5,2,{note if i == 9 else 'ok'}\n" for i in range(12))
    (tmp_path / "a.csv").write_text(f"{names},x,y,z,note\n{rows}")
    assert_array_equal(lspia.read(tmp_path / "a.csv").points, [[i, 0.5, 2] for i in range(12)])
