"""Binary formats as NumPy, laspy, plyfile and trimesh write them."""

import gzip
import struct

import laspy
import numpy as np
import plyfile
import pytest
import trimesh
from laspy.vlrs.vlrlist import VLRList
from numpy.testing import assert_array_equal

import lspia

pytestmark = pytest.mark.filterwarnings("ignore:.*classed as noise")

POINTS = np.random.default_rng(1).integers(0, 100, (50, 3)).astype(float)
WKT = 'PROJCS["a",GEOGCS["b",UNIT["degree",0.0174]],UNIT["US survey foot",0.304800609601219]]'


def survey(point_format, count=50):
    version = "1.2" if point_format < 4 else "1.3" if point_format < 6 else "1.4"
    header = laspy.LasHeader(point_format=point_format, version=version)
    header.scales, header.offsets = np.array([[0.01, 0.01, 0.001], [4e5, 5e6, -10]])
    las = laspy.LasData(header)
    las.X, las.Y, las.Z = np.random.default_rng(2).integers(-(10**6), 10**6, (3, count))
    las.classification = np.arange(count) % (200 if point_format >= 6 else 32)
    las.synthetic = np.arange(count) % 2
    return las


def coordinates(las):
    return np.column_stack([las.x, las.y, las.z])


@pytest.fixture(params=["las", "laz"])
def las_path(request, tmp_path):
    if request.param == "laz":
        request.getfixturevalue("with_laz")
    return tmp_path / f"survey.{request.param}"


@pytest.fixture(scope="module")
def with_laz(tmp_path_factory):
    path = tmp_path_factory.mktemp("laz") / "probe.laz"
    survey(0).write(path)
    try:
        lspia.read(path)
    except Exception as error:
        assert "scripts/build-laszip" in str(error)
        pytest.skip("this build has no LASzip")


@pytest.mark.parametrize("point_format", range(11))
def test_every_las_point_format(las_path, point_format):
    if las_path.suffix == ".laz" and point_format in (4, 5):
        pytest.skip("lazrs writes these with a version of wave packets that LASzip does not know")
    las = survey(point_format)
    las.write(las_path)
    assert_array_equal(lspia.read(las_path).points, coordinates(las))
    chosen = lspia.read(las_path, classes=[2, 9, 40])
    assert_array_equal(chosen.points, coordinates(las)[np.isin(las.classification, [2, 9, 40])])
    assert chosen.info.filtered == 50 - len(chosen.points)


@pytest.mark.parametrize("point_format", [1, 6])
def test_laz_chunks_on_threads(with_laz, tmp_path, point_format):
    las = survey(point_format, 160_001)
    las.write(tmp_path / "a.laz")
    assert_array_equal(lspia.read(tmp_path / "a.laz", threads=3).points, coordinates(las))


def test_las_frame_after_the_points_from_a_pipe(cli, las_path):
    las = survey(6)
    las.evlrs = VLRList([laspy.VLR("LASF_Projection", 2112, "", WKT.encode() + b"\0")])
    las.write(las_path)
    packed = las_path.with_suffix(".gz")
    packed.write_bytes(gzip.compress(las_path.read_bytes()))
    for path in (las_path, packed):
        cloud = lspia.read(path)
        assert (cloud.crs, cloud.units) == (WKT, "us-ft")
    piped = las_path.read_bytes().decode("utf-8", "surrogateescape")
    assert cli.json("info", "-", input=piped)["max"] == list(coordinates(las).max(axis=0))


@pytest.mark.parametrize(
    ("keys", "frame"),
    [
        ({1024: 1, 3072: 25832}, ("EPSG:25832", "m", False)),
        ({1024: 1, 3072: 2903, 3076: 9003}, ("EPSG:2903", "us-ft", False)),
        ({1024: 1, 3072: 2903}, ("EPSG:2903", None, False)),
        ({1024: 2, 2048: 4326}, ("EPSG:4326", None, True)),
    ],
)
def test_las_geokeys(tmp_path, keys, frame):
    entries = [1, 1, 0, len(keys)] + [n for key in keys for n in (key, 0, 1, keys[key])]
    las = survey(1)
    las.vlrs.append(laspy.VLR("LASF_Projection", 34735, "", np.array(entries, "<u2").tobytes()))
    las.write(tmp_path / "a.las")
    cloud = lspia.read(tmp_path / "a.las")
    assert (cloud.crs, cloud.units, cloud.geographic) == frame


def test_las_header_is_not_trusted(cli, las_path):
    las = survey(1)
    las.write(las_path)
    whole = las_path.read_bytes()
    las_path.write_bytes(whole[:179] + bytes(48) + whole[227:])
    assert cli.json("info", las_path)["min"] == list(coordinates(las).min(axis=0))
    las_path.write_bytes(whole[:107] + struct.pack("<I", 2**32 - 1) + whole[111:])
    assert "promises 4294967295 points" in cli.error("info", las_path)
    las_path.write_bytes(whole[:-40])
    assert "truncated" in cli.error("info", las_path)


@pytest.mark.parametrize("kind", ["i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8"])
@pytest.mark.parametrize("form", [{"text": True}, {"byte_order": "<"}, {"byte_order": ">"}])
def test_ply_types(tmp_path, kind, form):
    points = POINTS if kind[0] == "u" else POINTS - 50
    vertices = np.zeros(50, [("z", kind), ("red", "u1"), ("x", kind), ("u", "f4"), ("y", kind)])
    vertices["x"], vertices["y"], vertices["z"] = points.T
    faces = np.array([([0, 1, 2],)] * 3, [("vertex_indices", "i4", 3)])
    elements = [plyfile.PlyElement.describe(*e) for e in ((faces, "face"), (vertices, "vertex"))]
    for order in (elements, elements[::-1]):
        plyfile.PlyData(order, **form).write(str(tmp_path / "a.ply"))
        cloud = lspia.read(tmp_path / "a.ply")
        assert_array_equal(cloud.points, points)
        assert cloud.params is None


def saved(tmp_path, array, **options):
    np.save(tmp_path / "a.npy", array)
    return lspia.read(tmp_path / "a.npy", **options)


@pytest.mark.parametrize("kind", ["<f8", ">f8", "<f4", ">f4", "f2", "i1", ">i2", "u4", "i8"])
@pytest.mark.parametrize("order", "CF")
def test_npy_types(tmp_path, kind, order):
    points = POINTS if kind[0] == "u" else POINTS - 50
    assert_array_equal(saved(tmp_path, points.astype(kind, order)).points, points)


@pytest.mark.parametrize("order", "CF")
def test_npy_layouts(tmp_path, order):
    heights = np.arange(600.0).reshape(20, 30)
    heights[3, 4] = np.nan
    grid = np.dstack([*np.meshgrid(np.arange(30.0), np.arange(20.0)), heights])
    as_stored = grid if order == "C" else grid.transpose(1, 0, 2)
    for array in (heights, grid):
        cloud = saved(tmp_path, np.asarray(array, order=order))
        assert_array_equal(cloud.points.reshape(*cloud.grid, 3), as_stored)
    with pytest.warns(UserWarning, match="3 long rows"):
        assert_array_equal(saved(tmp_path, np.asarray(POINTS.T, order=order)).points, POINTS)
    long = np.arange(4e5).reshape(-1, 4).copy(order)
    cloud = saved(tmp_path, long, columns="w,x,_,y")
    assert_array_equal(np.column_stack([cloud.weights, cloud.points]), long[:, [0, 1, 3]])


def test_npy_fields(tmp_path):
    kinds = [("name", "U3"), ("Y", "f4"), ("id", "i8"), ("X", ">f8"), ("t", "u1")]
    array = np.array([("a", 2, 10**9, 1, 5), ("b", 4, -7, 3, 6)], np.dtype(kinds, align=True))
    cloud = saved(tmp_path, array)
    assert_array_equal(np.column_stack([cloud.points, cloud.params]), [[1, 2, 5], [3, 4, 6]])
    assert cloud.info.id_names == ("1000000000", "-7")


@pytest.mark.parametrize("array", [np.ones((4, 3), complex), np.ones((2, 2, 2, 3)), np.ones(5)])
def test_npy_that_holds_no_points(cli, tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    assert cli.error("info", "a.npy").startswith("a.npy: ")


@pytest.mark.parametrize("kind", ["stl", "stl_ascii", "obj", "off", "ply"])
def test_a_mesh_gives_each_vertex_once(tmp_path, kind):
    x, y = np.mgrid[:21, :21].reshape(2, -1)
    corners = np.flatnonzero((x < 20) & (y < 20))[:, None]
    faces = np.vstack([corners + [0, 21, 1], corners + [1, 21, 22]])
    mesh = trimesh.Trimesh(np.column_stack([x, y, x * y]), faces, process=False)
    mesh.export(tmp_path / "mesh", file_type=kind)
    (tmp_path / "mesh.gz").write_bytes(gzip.compress((tmp_path / "mesh").read_bytes()))
    for name in ("mesh", "mesh.gz"):
        points = lspia.read(tmp_path / name).points
        assert_array_equal(points[np.lexsort(points.T[::-1])], mesh.vertices)
