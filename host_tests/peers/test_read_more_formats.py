"""The formats that need a library on demand, and faces, as other tools write them."""

import gzip
import json
import struct
import zipfile

import ezdxf
import numpy as np
import openpyxl
import plyfile
import pye57
import pytest
import rasterio
import rasterio.shutil
import trimesh
from numpy.testing import assert_allclose, assert_array_equal

import lspia

POINTS = np.random.default_rng(1).integers(-999, 999, (50, 3)) / 8
HEIGHTS = np.arange(12.0).reshape(3, 4)


def read(path, **options):
    try:
        return lspia.read(path, **options)
    except lspia.Error as error:
        if "install the package" in str(error):
            pytest.skip(str(error))
        raise


def refused(path, match, **options):
    with pytest.raises(lspia.Error, match=match):
        read(path, **options)


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def nodes(heights, step, origin=(0, 0)):
    row, column = np.indices(heights.shape)
    x, y = origin[0] + column * step[0], origin[1] + row * step[1]
    return np.dstack([x, y, heights]).reshape(-1, 3)


def geotiff(path, heights, **options):
    place = rasterio.Affine(2, 0, 500000, 0, -2, 4000000)
    options = {"driver": "GTiff", "crs": "EPSG:25832", "transform": place, **options}
    size = {"height": heights.shape[0], "width": heights.shape[1], "count": 1}
    with rasterio.open(path, "w", dtype=heights.dtype, **size, **options) as file:
        file.write(heights, 1)
    return path


def test_geotiff_in_tiles_chunks_and_a_pipe(cli, tmp_path):
    heights = np.random.default_rng(1).integers(0, 900, (600, 500)).astype("i2")
    path = geotiff(tmp_path / "a.tif", heights, tiled=True, compress="lzw", nodata=7)
    expected = nodes(np.where(heights == 7, np.nan, heights), (2, -2), (500001, 3999999))
    cloud = read(path)
    assert_array_equal(cloud.points, expected)
    assert (cloud.grid, cloud.units) == ((600, 500), "m") and "25832" in cloud.crs
    chunks = [chunk.points for chunk in lspia.read_chunks(path, keep_gaps=True)]
    assert len(chunks) > 1
    assert_array_equal(np.vstack(chunks), expected)
    piped = gzip.compress(path.read_bytes()).decode("utf-8", "surrogateescape")
    assert cli.json("info", "-", input=piped)["points"] == (heights != 7).sum()
    path.write_bytes(path.read_bytes()[:200_000])
    refused(path, "truncated|GDAL cannot open")


def test_geotiff_that_does_not_say_all(tmp_path):
    heights = np.where(HEIGHTS == 5, -9999, HEIGHTS + 0.5)
    with pytest.warns(UserWarning, match="1 height has a value such as -9999"):
        assert read(geotiff(tmp_path / "a.tif", heights)).info.points == 11
    with pytest.warns(UserWarning, match="--z-scale 0.3048006"):
        read(geotiff(tmp_path / "a.tif", HEIGHTS, crs="EPSG:26915+6360"))


@pytest.mark.parametrize("driver", ["GSAG", "GSBG", "GS7BG", "netCDF"])
def test_other_rasters(tmp_path, driver):
    rasterio.shutil.copy(geotiff(tmp_path / "a.tif", HEIGHTS), tmp_path / "a.grd", driver=driver)
    assert_array_equal(read(tmp_path / "a.grd").points, nodes(HEIGHTS, (2, -2), (500001, 3999999)))


def test_e57_scans_are_moved_by_their_poses(tmp_path):
    points = np.random.default_rng(1).random((30_000, 3)).astype("f4").astype(float)
    state = (np.arange(len(points)) % 7 == 0).astype("i1")
    data = dict(zip(("cartesianX", "cartesianY", "cartesianZ"), points.T.copy(), strict=True))
    with pye57.E57(str(tmp_path / "a.e57"), mode="w") as file:
        file.write_scan_raw(data)
        turn = {"rotation": np.array([0.5, 0.5, 0.5, 0.5]), "translation": np.array([1.0, 2, 3])}
        file.write_scan_raw({**data, "cartesianInvalidState": state}, **turn)
    moved = points[state == 0][:, [2, 0, 1]] + [1, 2, 3]
    assert_allclose(read(tmp_path / "a.e57").points, np.vstack([points, moved]), rtol=1e-15)
    whole = (tmp_path / "a.e57").read_bytes()
    (tmp_path / "a.e57").write_bytes(whole[:50_000] + bytes([whole[50_000] ^ 1]) + whole[50_001:])
    refused(tmp_path / "a.e57", "checksum of the page at byte 49152")
    (tmp_path / "a.e57").write_bytes(whole[:-1024])
    refused(tmp_path / "a.e57", "truncated")


def test_xlsx_is_understood_as_csv_is(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet("Aufmaß")
    for row in (["Baustelle 7"], [], [None, "Pkt", "Hochwert", "Rechtswert", "Höhe"]):
        sheet.append(row)
    for i, (x, y, z) in enumerate(POINTS):
        sheet.append([None, f"P{i}", y, f"{x:.4f}".replace(".", ","), z if i else None])
    book.save(tmp_path / "a.xlsx")
    with pytest.warns(UserWarning, match="1 row was skipped"):
        cloud = read(tmp_path / "a.xlsx")
    assert_array_equal(cloud.points, POINTS[1:])
    assert cloud.info.format == "xlsx"
    with pytest.warns(UserWarning, match="1 row was skipped"):
        assert_array_equal(read(tmp_path / "a.xlsx", decimal=",").points, POINTS[1:])
    sheet["C9"] = "lost"
    book.save(tmp_path / "a.xlsx")
    refused(tmp_path / "a.xlsx", "line 9: 'lost' in column 3")


def test_a_zip_of_one_file(tmp_path):
    assert_array_equal(read(zipped(tmp_path / "a.zip", {"a.csv": "y,x\n1,2\n"})).points, [[2, 1]])
    np.savez_compressed(tmp_path / "a.npz", POINTS)
    assert_array_equal(read(tmp_path / "a.npz").points, POINTS)
    refused(zipped(tmp_path / "a.zip", {"a": "1 2", "b": "3 4"}), "does not hold just one file")


def x3p(path, axes, record, members=(), rotation=""):
    described = "".join(
        f"<C{name}><AxisType>{kind}</AxisType><DataType>{number}</DataType>"
        f"<Increment>{step}</Increment><Offset>{offset}</Offset></C{name}>"
        for name, (kind, number, step, offset) in zip("XYZ", axes, strict=True)
    )
    main = f"<p:ISO5436_2 xmlns:p='p'><Record1><Axes>{described}{rotation}</Axes></Record1>"
    main += f"<Record3>{record}</Record3></p:ISO5436_2>"
    return zipped(path, {"part/main.xml": main, **dict(members)})


def test_x3p(tmp_path):
    axes = [("I", "D", 2, 10), ("I", "D", 4, 0), ("A", "L", 0.5, 1)]
    size = "<MatrixDimension><SizeX>4</SizeX><SizeY>3</SizeY><SizeZ>1</SizeZ></MatrixDimension>"
    links = "<PointDataLink>z.bin</PointDataLink><ValidPointsLink>v.bin</ValidPointsLink>"
    record = f"{size}<DataLink>{links}</DataLink>"
    members = {"part/z.bin": HEIGHTS.astype("<i4").tobytes(), "part/v.bin": b"\xfd\x0f"}
    cloud = read(x3p(tmp_path / "a.x3p", axes, record, members))
    heights = np.where(HEIGHTS == 1, np.nan, HEIGHTS / 2 + 1)
    assert_array_equal(cloud.points, nodes(heights, (2, 4), (10, 0)))
    assert (cloud.grid, cloud.units) == ((3, 4), "m")
    refused(x3p(tmp_path / "a.x3p", axes, record, {**members, "part/z.bin": b"1234"}), "truncated")
    record = "<ListDimension>1</ListDimension><DataList><Datum>1;2;3</Datum></DataList>"
    turn = "<Rotation><r11>0</r11><r12>-1</r12><r21>1</r21><r22>0</r22></Rotation>"
    listed = x3p(tmp_path / "a.x3p", [("A", "D", 1, 10)] * 3, record, rotation=turn)
    assert_array_equal(read(listed).points, [[8, 11, 13]])


@pytest.mark.parametrize(("version", "count"), [(b"1", "H"), (b"2", "I")])
def test_binary_sdf(tmp_path, version, count):
    header = b"bISO-" + version + b".0" + bytes(34)
    header += struct.pack(f"<2{count}4d3b", 4, 3, 2, 4, 0.5, -1, 0, 5, 0)
    cells = np.where(HEIGHTS == 1, -32768, HEIGHTS).astype("<i2")
    (tmp_path / "a.sdf").write_bytes(header + cells.tobytes())
    expected = nodes(np.where(HEIGHTS == 1, np.nan, HEIGHTS / 2), (2, 4))
    assert_array_equal(read(tmp_path / "a.sdf").points, expected)


def gwy_object(kind, body):
    return kind + b"\0" + struct.pack("<I", len(body)) + body


def gwy_channel(number, unit, values):
    body = b"xres\0i" + struct.pack("<i", 4) + b"yres\0i" + struct.pack("<i", 3)
    body += b"xreal\0d" + struct.pack("<d", 8) + b"yreal\0d" + struct.pack("<d", 12)
    for name, text in ((b"xy", b"m"), (b"z", unit)):
        body += b"si_unit_" + name + b"\0o" + gwy_object(b"GwySIUnit", b"unitstr\0s" + text + b"\0")
    body += b"data\0D" + struct.pack("<I", values.size) + values.tobytes()
    return b"/%d/data\0o" % number + gwy_object(b"GwyDataField", body)


def test_gwyddion(tmp_path):
    expected = nodes(HEIGHTS, (2, 4), (1, 2))
    header = b"Gwyddion Simple Field 1.0\nXRes = 4\nYRes = 3\nXReal = 8\nYReal = 12\n"
    padding = bytes(4 - len(header) % 4)
    (tmp_path / "a.gsf").write_bytes(header + padding + HEIGHTS.astype("<f4").tobytes())
    assert_array_equal(read(tmp_path / "a.gsf").points, expected)
    channels = gwy_channel(0, b"V", -HEIGHTS) + gwy_channel(1, b"m", HEIGHTS)
    (tmp_path / "a.gwy").write_bytes(b"GWYP" + gwy_object(b"GwyContainer", channels))
    with pytest.warns(UserWarning, match="channel 1 of its 2"):
        assert_array_equal(read(tmp_path / "a.gwy").points, expected)


@pytest.mark.parametrize("version", ["R12", "R2010"])
def test_dxf_without_its_labels(tmp_path, version):
    drawing = ezdxf.new(version)
    space = drawing.modelspace()
    for point in POINTS[:5]:
        space.add_point(point)
        space.add_text("P", dxfattribs={"insert": point + 1})
        space.add_line(point, (0, 0, 0))
    space.add_polyline3d(POINTS[5:9])
    space.add_3dface(POINTS[[9, 10, 11]])
    space.add_3dface(POINTS[[11, 10, 12]])
    drawing.saveas(tmp_path / "a.dxf")
    cloud = read(tmp_path / "a.dxf", keep_faces=True)
    assert_array_equal(cloud.points, POINTS[:13])
    assert_array_equal(cloud.faces, [[9, 10, 11], [11, 10, 12]])
    assert cloud.units == (None if version == "R12" else "m")


def test_dxf_without_its_symbols(tmp_path):
    drawing = ezdxf.new()
    space, mark, ring = drawing.modelspace(), drawing.blocks.new("MARK"), drawing.blocks.new("RING")
    mark.add_circle((0, 0), 0.5)
    mark.add_point((0, 0, 0))
    ring.add_circle((0, 0), 0.5)
    for point in POINTS[:5]:
        space.add_blockref("MARK", point)
        space.add_circle(point, 2)
    drawing.saveas(tmp_path / "a.dxf")
    assert_array_equal(read(tmp_path / "a.dxf").points, POINTS[:5])
    space.add_blockref("RING", POINTS[5])
    drawing.saveas(tmp_path / "a.dxf")
    with pytest.warns(UserWarning, match="1 placed block"):
        rim = read(tmp_path / "a.dxf").points[5:]
    assert len(rim) > 8
    assert_allclose(np.linalg.norm(rim - POINTS[5], axis=1), 0.5)


def test_dxf_of_what_gdal_passes_over(tmp_path):
    drawing = ezdxf.new()
    with drawing.modelspace().add_mesh().edit_data() as mesh:
        mesh.add_face(POINTS[:3])
    drawing.saveas(tmp_path / "a.dxf")
    refused(tmp_path / "a.dxf", "explode any meshes")
    drawing.modelspace().add_point(POINTS[3], dxfattribs={"layer": "MESH"})
    drawing.modelspace().add_polymesh((2, 2))
    drawing.saveas(tmp_path / "a.dxf")
    with pytest.warns(UserWarning, match="2 mesh"):
        assert_array_equal(read(tmp_path / "a.dxf").points, POINTS[3:4])


def test_a_usgs_dem_is_no_text(tmp_path):
    """Two profiles of three heights, from south to north and 30 m apart."""

    def whole(*values):
        return "".join(f"{value:6}" for value in values)

    def real(*values):
        return "".join(f"{value:24.15E}" for value in values).replace("E", "D")

    x, y = 500010.0, 4000020.0
    head = "A HILL".ljust(144) + whole(1, 1, 1, 12) + real(*[0] * 15) + whole(2, 2, 4)
    head += real(x, y, x, y + 60, x + 30, y + 60, x + 30, y, 1, 6, 0) + whole(0)
    head += f"{30:12.6E}{30:12.6E}{1:12.6E}" + whole(1, 2)
    profiles = [
        whole(1, 1 + k, 3, 1) + real(x + 30 * k, y, 0, 1, 6) + whole(*range(1 + 3 * k, 4 + 3 * k))
        for k in range(2)
    ]
    (tmp_path / "a.dem").write_text("".join(part.ljust(1024) for part in [head, *profiles]))
    expected = [[x + 30 * i, y + 30 * j, 1 + 3 * i + j] for i in range(2) for j in range(3)]
    assert_array_equal(np.unique(read(tmp_path / "a.dem").points, axis=0), expected)


@pytest.mark.filterwarnings("ignore:.*the edges of cells")
@pytest.mark.parametrize("driver", ["ZMap", "HFA"])
def test_a_raster_stays_in_place_when_gdal_converts_it(tmp_path, driver):
    rasterio.shutil.copy(geotiff(tmp_path / "a.tif", HEIGHTS + 1), tmp_path / "b", driver=driver)
    expected = nodes(HEIGHTS + 1, (2, -2), (500001, 3999999))
    assert_array_equal(np.unique(read(tmp_path / "b").points, axis=0), np.unique(expected, axis=0))


@pytest.mark.parametrize("timed", [True, False])
def test_a_gpx_track_is_a_curve(tmp_path, timed):
    points = "".join(
        f'<trkpt lat="0" lon="{i * i}"><ele>{i}</ele>'
        + (f"<time>1970-01-01T00:01:0{i}Z</time>" if timed else "")
        + "</trkpt>"
        for i in range(3)
    )
    track = f'<wpt lat="1" lon="1"/><trk><trkseg>{points}</trkseg></trk>'
    (tmp_path / "a.gpx").write_text(f'<?xml version="1.0"?><gpx version="1.1">{track}</gpx>')
    cloud = read(tmp_path / "a.gpx")
    assert_array_equal(cloud.points, [[0, 0, 0], [1, 0, 1], [4, 0, 2]])
    assert_array_equal(cloud.params, [60, 61, 62] if timed else [0, 1, 4])
    assert cloud.geographic


def test_contours_take_their_height_from_an_attribute(tmp_path):
    line = {"type": "LineString", "coordinates": [[7, 50], [8, 51]]}
    feature = {"type": "Feature", "properties": {"ID": 1, "ELEV": 250}, "geometry": line}
    (tmp_path / "a.geojson").write_text(json.dumps(feature))
    assert_array_equal(read(tmp_path / "a.geojson").points, [[7, 50, 250], [8, 51, 250]])


@pytest.mark.parametrize(("driver", "name"), [("ESRI Shapefile", "a.shp"), ("KML", "a.kml")])
def test_other_drawings(as_user, tool, tmp_path, driver, name):
    line = {"type": "LineString", "coordinates": [[7, 50, 1], [8, 51, 2]]}
    (tmp_path / "a.geojson").write_text(json.dumps(line))
    as_user(tool("ogr2ogr"), "-f", driver, name, "a.geojson")
    cloud = read(tmp_path / name)
    assert_array_equal(cloud.points, line["coordinates"])
    assert cloud.geographic


def test_ranks_share_a_raster(cli, mpi, tmp_path):
    read(geotiff(tmp_path / "a.tif", np.sin(np.arange(6000.0)).reshape(100, 60)))
    options = ["fit", "a.tif", "--param", "height", "--net", "5x5", "--smooth", 0]
    shared = json.loads(mpi(3, *options, "--json").stdout)
    assert (shared["points"], shared["rms"]) == (6000, pytest.approx(cli.json(*options)["rms"]))


def three_mf(path, resources, parts=()):
    relation = (
        '<Relationships><Relationship Target="/3D/a.model" Type="x/3dmodel"/></Relationships>'
    )
    build = '<build><item objectid="2" transform="-1 0 0 0 1 0 0 0 1 0.1 0 0"/></build>'
    model = f'<model unit="inch" xmlns:p="p"><resources>{resources}</resources>{build}</model>'
    return zipped(path, {"_rels/.rels": relation, "3D/a.model": model, **dict(parts)})


def test_3mf_with_a_mirrored_part_in_another_file(tmp_path):
    vertices = "".join(f'<vertex x="{x}" y="{y}" z="{z}"/>' for x, y, z in POINTS[:3])
    triangles = '<triangles><triangle v1="0" v2="1" v3="2"/></triangles>'
    mesh = f'<object id="2"><mesh><vertices>{vertices}</vertices>{triangles}</mesh></object>'
    holder = '<object id="2"><components><component {} objectid="2"/></components></object>'
    part = {"3D/b.model": f"<model><resources>{mesh}</resources></model>"}
    path = three_mf(tmp_path / "a.3mf", holder.format('p:path="/3D/b.model"'), part)
    cloud = read(path, keep_faces=True)
    assert_array_equal(cloud.points, POINTS[:3] * [-1, 1, 1] + [0.1, 0, 0])
    assert (cloud.faces.tolist(), cloud.units) == ([[0, 2, 1]], "in")
    refused(three_mf(path, holder.format("")), "hold themselves")
    refused(three_mf(path, ""), "object 2, which the file lacks")


def test_gltf_nodes_place_their_meshes(tmp_path):
    box, scene = trimesh.creation.box((1, 2, 3)), trimesh.Scene()
    scene.add_geometry(box, transform=np.diag([-2.0, 1, 1, 1]))
    for name, content in scene.export(file_type="gltf").items():
        (tmp_path / name).write_bytes(content)
    cloud = read(tmp_path / "model.gltf", keep_faces=True)
    assert_array_equal(cloud.points, box.vertices * [-2, 1, 1])
    assert trimesh.Trimesh(cloud.points, cloud.faces).volume == pytest.approx(12)


@pytest.mark.parametrize("kind", ["stl", "stl_ascii", "obj", "off", "ply", "glb"])
def test_faces(tmp_path, kind):
    mesh = trimesh.creation.icosphere(5 if kind == "obj" else 2)
    mesh.vertices = np.round(mesh.vertices * 256) / 256
    mesh.export(tmp_path / "mesh", file_type=kind)
    (tmp_path / "mesh.gz").write_bytes(gzip.compress((tmp_path / "mesh").read_bytes()))
    cloud = read([tmp_path / "mesh", tmp_path / "mesh.gz"], keep_faces=True)
    assert_array_equal(cloud.points[cloud.faces], np.vstack([mesh.triangles] * 2))
    assert cloud.faces[len(mesh.faces) :].min() == len(cloud) // 2
    assert read(tmp_path / "mesh").faces is None


def test_polygons_become_fans(tmp_path):
    fans = [[0, 1, 2], [0, 2, 3]]
    vertices = np.zeros(4, [("x", "f4"), ("y", "f4"), ("z", "f4")])
    vertices["z"][1] = np.nan
    faces = np.array([(9, [0, 1, 2, 3])], [("flags", "u1"), ("vertex_index", "u2", 4)])
    elements = [plyfile.PlyElement.describe(*e) for e in ((faces, "face"), (vertices, "vertex"))]
    for form in ({"text": True}, {"byte_order": ">"}):
        plyfile.PlyData(elements, **form).write(str(tmp_path / "a"))
        cloud = read(tmp_path / "a", keep_faces=True)
        assert (len(cloud), cloud.faces.tolist()) == (4, fans)
    off = b"OFF BINARY\n" + struct.pack(">3i48x7i", 4, 1, 0, 4, 0, 1, 2, 3, 1, 0)
    for content in (off, b"v 0 0 0\n" * 4 + b"f 1/1 2//1 -2 -1/1/1\nv 1 1 1\n"):
        (tmp_path / "a").write_bytes(content)
        assert read(tmp_path / "a", keep_faces=True).faces.tolist() == fans
    (tmp_path / "a").write_text("v 0 0 0\nv 1 0 0\nf 1 2 3\n")
    refused(tmp_path / "a", "triangle 1 has a corner that is none of the 2", keep_faces=True)


@pytest.mark.parametrize(
    ("content", "variable", "package"),
    [
        (b"II*\0", "LSPIA_GDAL", "gdal-bin"),
        (b"PK\3\4", "LSPIA_LIBARCHIVE", "libarchive13"),
        (b'{"asset": {}}', "LSPIA_ASSIMP", "libassimp5"),
    ],
)
def test_a_missing_library_is_named(cli, tmp_path, content, variable, package):
    (tmp_path / "a").write_bytes(content)
    assert f"install the package {package}" in cli.error("info", "a", env={variable: "absent.so"})
