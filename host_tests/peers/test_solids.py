"""Whole objects as patches, judged by SciPy and Open CASCADE against shapes that are known."""

import json
import pickle
import re

import numpy as np
import occt
import pytest
from numpy.typing import NDArray
from scipy.interpolate import NdBSpline

import lspia

Mesh = tuple[NDArray[np.float64], NDArray[np.int64]]
SIDES = [
    lambda t: np.c_[t, 0 * t],
    lambda t: np.c_[0 * t + 1, t],
    lambda t: np.c_[1 - t, 0 * t + 1],
    lambda t: np.c_[0 * t, 1 - t],
]


def grid_faces(nu: int, nv: int, closed: tuple[bool, bool]) -> NDArray[np.int64]:
    i, j = np.mgrid[: nu - (not closed[0]), : nv - (not closed[1])].reshape(2, -1)
    a, b, c, d = ((i + s) % nu * nv + (j + t) % nv for s, t in ((0, 0), (1, 0), (1, 1), (0, 1)))
    return np.r_[np.c_[a, b, c], np.c_[a, c, d]]


def on_torus(u, v):
    return np.c_[(2 + np.cos(v)) * np.cos(u), (2 + np.cos(v)) * np.sin(u), np.sin(v)]


def off_torus(q):
    return np.abs(np.hypot(np.hypot(q[:, 0], q[:, 1]) - 2, q[:, 2]) - 1)


def torus() -> Mesh:
    u, v = np.mgrid[:120, :60].reshape(2, -1) * np.pi / [[60], [30]]
    return on_torus(u, v), grid_faces(120, 60, (True, True))


def box() -> Mesh:
    corners = np.mgrid[:2, :2, :2].reshape(3, -1).T * [1.0, 2.0, 3.0]
    quads = np.array([list(map(int, q)) for q in ("0132", "4675", "0451", "2376", "0264", "1573")])
    return corners, np.r_[quads[:, :3], quads[:, [0, 2, 3]]]


def washer() -> Mesh:
    radius, angle = np.mgrid[:9, :80].reshape(2, -1) * [[0.125], [np.pi / 40]] + [[1], [0]]
    x, y = radius * np.cos(angle), radius * np.sin(angle)
    return np.c_[x, y, 0.2 * x * y], grid_faces(9, 80, (False, True))


def write_obj(path, mesh: Mesh) -> str:
    rows = [f"v {x!r} {y!r} {z!r}" for x, y, z in mesh[0].tolist()]
    path.write_text("\n".join(rows + [f"f {a} {b} {c}" for a, b, c in mesh[1] + 1]) + "\n")
    return path.name


def volume_of(mesh: Mesh) -> float:
    return float(np.linalg.det(mesh[0][mesh[1]]).sum() / 6)


class Shell:
    """A model file, as SciPy reads it."""

    def __init__(self, text: str) -> None:
        self.doc = json.loads(text)
        self.splines = [
            NdBSpline(
                tuple(map(np.array, p["knots"])),
                np.reshape(p["control_points"], (*p["net"], 3)),
                tuple(p["degree"]),
            )
            for p in self.doc["patches"]
        ]
        nodes, weights = np.polynomial.legendre.leggauss(12)
        uv = np.stack(np.meshgrid(nodes, nodes), -1).reshape(-1, 2) / 2 + 0.5
        self.points = np.concatenate([s(uv) for s in self.splines])
        self.normals = np.concatenate([self.normal(k, uv) for k in range(len(self.splines))])
        shares = np.tile(np.outer(weights, weights).ravel() / 4, len(self.splines))
        self.volume = shares @ (self.points * self.normals).sum(1) / 3

    def normal(self, patch: int, uv):
        return np.cross(self.splines[patch](uv, nu=(1, 0)), self.splines[patch](uv, nu=(0, 1)))

    def seams(self):
        """For each side that has a neighbour: the gap, the angle, and whether it is a crease."""
        t, rows = np.linspace(0, 1, 23), []
        for k, patch in enumerate(self.doc["patches"]):
            for side, (twin, crease) in enumerate(zip(patch["neighbours"], patch["creases"])):
                if twin:
                    here, there = SIDES[side](t), SIDES[twin[1]](1 - t)
                    a, b = self.normal(k, here), self.normal(twin[0], there)
                    angle = np.arctan2(np.linalg.norm(np.cross(a, b), axis=1), (a * b).sum(1))
                    gap = np.abs(self.splines[k](here) - self.splines[twin[0]](there))
                    rows.append((gap.max(), np.degrees(angle.max()), crease))
        return np.array(rows).T

    def borders(self) -> int:
        return sum(p["neighbours"].count(None) for p in self.doc["patches"])


@pytest.fixture(scope="module")
def ring():
    points, faces = torus()
    return lspia.fit(points, faces=faces, patches=60, max_error=0.005, units="mm")


def test_a_closed_mesh_becomes_tangent_patches_with_its_volume(ring):
    shell = Shell(ring.to_json())
    gap, angle, crease = shell.seams()
    assert shell.doc["version"] == 2 and shell.borders() == 0 and not crease.any()
    assert gap.max() < 1e-13 and angle.max() < 1e-8
    assert off_torus(shell.points).max() < 0.005 + 0.0025  # The mesh's own sag.
    assert shell.volume == pytest.approx(volume_of(torus()), rel=5e-4)
    summary = ring.summary
    assert summary.goal_met and summary.param == "patches" and summary.max <= 0.005
    assert 40 <= summary.patches == len(ring.patches) <= 80
    assert summary.control_points == sum(np.prod(patch.net) for patch in ring.patches)
    assert len({patch.net for patch in ring.patches}) > 1


def test_python_takes_the_whole_model(ring):
    assert np.array_equal(ring(6.25, 0.5), ring.patches[3](0.25, 0.5))
    assert np.isnan(ring(1.5, 0.5)).all()
    assert ring.sample(4).shape == (len(ring.patches), 4, 4, 3)
    assert np.array_equal(
        ring.neighbours.ravel()[ring.neighbours].ravel(), range(ring.creases.size)
    )
    assert pickle.loads(pickle.dumps(ring)).to_json() == ring.to_json()
    with pytest.raises(lspia.UnsupportedError, match="patches"):
        ring.to_scipy()
    with pytest.raises(lspia.ArgumentError, match="no heights"):
        ring.height(2, 0)

    anywhere = np.random.default_rng(1).uniform(-4, 4, (300, 3))
    found = ring.compare(anywhere)
    signed = np.hypot(np.hypot(*anywhere.T[:2]) - 2, anywhere[:, 2]) - 1
    assert np.abs(found.distances - signed).max() < 0.008 and found.outside == 0
    reach = np.linalg.norm(ring(found.params) - anywhere, axis=1)
    assert np.abs(reach - np.abs(found.distances)).max() < 1e-9


def test_the_commands_take_the_whole_model(ring, cli, tmp_path):
    ring.save(tmp_path / "ring.json")
    info = cli.json("info", "ring.json")
    assert info["closed"] and info["patches"] == len(ring.patches)
    assert info["volume"] == pytest.approx(volume_of(torus()), rel=5e-4)
    cli("eval", "ring.json", "--samples", "3", "-o", "rows.csv")
    rows = np.loadtxt(tmp_path / "rows.csv", delimiter=",", skiprows=1)
    assert np.array_equal(rows[:, :3], ring.sample(3).reshape(-1, 3))

    outputs = [word for kind in ("obj", "igs") for word in ("-o", f"ring.{kind}")]
    cli("convert", "ring.json", *outputs, "--samples", "9")
    cli("convert", "ring.json", "-o", "ring.png", "--samples", "100")
    mesh = lspia.read(tmp_path / "ring.obj", keep_faces=True)
    edges = {(a, b) for f in mesh.faces.tolist() for a, b in zip(f, f[1:] + f[:1])}
    assert len(edges) == 3 * len(mesh.faces) and all((b, a) in edges for a, b in edges)
    assert len(mesh.points) - len(mesh.faces) / 2 == 0  # Euler's number of a torus.
    assert cli.json("compare", "ring.json", "ring.obj", "--report", "ring.html")["max"] < 1e-9
    assert '"borders":true' in (tmp_path / "ring.html").read_text()
    assert occt.read(tmp_path / "ring.igs").faces == len(ring.patches)


def test_a_damaged_model_file_is_refused(ring):
    for spoil, cause in (
        (lambda p: p["neighbours"].reverse(), "does not name it"),
        (lambda p: p["control_points"][0].__setitem__(0, 9), "from its neighbour"),
        (lambda p: p.update(neighbours=[[0, 7]] * 4), r"patch 2: each of"),
        (lambda p: p.update(knots=[[2 * t for t in k] for k in p["knots"]]), "clamped at 0 and 1"),
    ):
        doc = json.loads(ring.to_json())
        spoil(doc["patches"][2])
        with pytest.raises(lspia.FormatError, match=cause):
            lspia.Model.from_json(json.dumps(doc))


def test_open_cascade_cuts_and_meshes_the_sample(cli, tmp_path, source_dir):
    sample = source_dir / "data/pulley.stl"
    cli("fit", sample, "--patches", "60", "--max-error", "0.3", "--units", "mm", "-o", "a.step")
    mesh = lspia.read(sample, keep_faces=True)
    said = occt.draw(f"""
        testreadstep {{{tmp_path / "a.step"}}} shape
        puts "@whole [checkshape shape] [count shape SOLID] [mass [vprops shape 1e-4]]"
        puts "@euler [expr [count shape VERTEX] - [count shape EDGE] + [count shape FACE]]"
        box cutter -60 -60 8 120 120 20; bcut half shape cutter; incmesh half 0.5
        puts "@half [checkshape half] [count half SOLID] [mass [vprops half 1e-4]]"
        puts [trinfo half]""")
    for name, share in (("whole", 1), ("half", 0.5)):
        found = re.search(rf"@{name} This shape seems to be valid\s+1 (\S+)", said)
        assert found, said
        assert float(found[1]) == pytest.approx(share * volume_of((mesh.points, mesh.faces)), 2e-3)
    assert "@euler 0" in said and re.search(r"[1-9]\d+ triangles", said)


def test_a_dirty_box_is_repaired_and_keeps_its_edges(cli, tmp_path):
    corners, faces = box()
    faces[::3] = faces[::3, ::-1]
    fin, scrap = [[0, 0, 0], [0, 0, 3], [-0.01, -0.01, 1]], 0.5 + 0.01 * np.eye(3)
    soup = np.r_[corners[faces].reshape(-1, 3), fin, scrap, [[50, 50, 50]]]
    triangles = np.r_[np.arange(42).reshape(-1, 3), [[0, 1, 2], [3, 3, 4]]]
    name = write_obj(tmp_path / "box.obj", (soup, triangles))
    summary = cli.json("fit", name, "--patches", "auto", "--flip", "-o", "box.json")
    said = " ".join(summary["warnings"])
    for repair in ("welded: 30", "repeated triangles dropped: 1", "over: 4", "edges split: 1"):
        assert repair in said
    assert "2 scraps" in said and (summary["points"], summary["skipped"]) == (38, 5)
    shell = Shell((tmp_path / "box.json").read_text())
    gap, angle, crease = shell.seams()
    assert gap.max() < 1e-13 and angle[crease == 0].max() < 1e-8 and angle[crease == 1].min() > 88
    assert shell.borders() == 0 and shell.volume == pytest.approx(-6, rel=1e-3)


def test_each_piece_is_a_solid_or_a_shell(cli, tmp_path):
    (a, a_faces), (b, b_faces) = washer(), box()
    both = np.r_[a, b + [3, 0, 0]], np.r_[a_faces, b_faces + len(a)]
    name = write_obj(tmp_path / "two.obj", both)
    cli("fit", name, "--patches", "120", "--max-error", "0.01", "-o", "a.json", "-o", "a.step")
    shell = Shell((tmp_path / "a.json").read_text())
    sheet = shell.points[:, 0] < 2.5
    x, y, z = shell.points[sheet].T
    assert shell.borders() > 0 and (shell.normals[sheet, 2] > 0).all()
    assert np.abs(z - 0.2 * x * y).max() < 0.015 and np.abs(np.hypot(x, y) - 1.5).max() < 0.512
    text = (tmp_path / "a.step").read_text()
    assert (text.count("MANIFOLD_SOLID_BREP"), text.count("OPEN_SHELL")) == (1, 1)
    assert occt.read(tmp_path / "a.step").valid


def test_a_cavity_is_a_void_and_a_part_inside_is_a_solid(cli, tmp_path):
    corners, faces = box()
    for inner, solids, volume in ((faces[:, ::-1], 1, 6 - 0.75), (faces, 2, 6 + 0.75)):
        both = np.r_[corners, corners / 2 + 0.25], np.r_[faces, inner + 8]
        name = write_obj(tmp_path / "a.obj", both)
        cli("fit", name, "--patches", "48", "--max-error", "0.01", "-o", "a.step", "-o", "a.json")
        assert Shell((tmp_path / "a.json").read_text()).volume == pytest.approx(volume, rel=2e-3)
        said = occt.draw(f"""
            testreadstep {{{tmp_path / "a.step"}}} shape
            puts "@ [checkshape shape] [count shape SOLID] [mass [vprops shape 1e-4]]"
            """)
        found = re.search(rf"@ This shape seems to be valid\s+{solids} (\S+)", said)
        assert found and float(found[1]) == pytest.approx(volume, rel=2e-3), said


def test_a_knife_edge_does_not_fold():
    corners, faces = box()
    corners = corners * [100, 15, 1]
    corners[:, 2] *= corners[:, 0] / 37.5
    with pytest.warns(UserWarning, match="welded: 2"):
        fit = lspia.fit(corners, faces=faces, patches="auto", max_error=0.2)
    shell = Shell(fit.to_json())
    assert fit.summary.goal_met and shell.volume == pytest.approx(12000, rel=2e-3)
    x, y, _ = shell.points.T
    side = np.abs(shell.normals[:, 1]) > 0.9 * np.linalg.norm(shell.normals, axis=1)
    assert side.any() and (shell.normals[side, 1] * (y[side] - 15) > 0).all() and x.min() > -0.2


def test_the_sides_follow_the_principal_directions():
    points, faces = torus()
    fit = lspia.fit(points, faces=faces, patches=200, max_error=0.02)
    splines, middle = Shell(fit.to_json()).splines, [0.5, 0.5]
    at = np.array([s(middle) for s in splines])
    along = np.array([[s(middle, nu=nu) for nu in ((1, 0), (0, 1))] for s in splines])
    round_axis = np.c_[-at[:, 1], at[:, 0], 0 * at[:, 0]] / np.hypot(*at.T[:2])[:, None]
    cosine = np.abs(along @ round_axis[:, :, None])[..., 0] / np.linalg.norm(along, axis=2)
    angle = np.degrees(np.arccos(cosine.clip(0, 1)))
    assert np.minimum(angle, 90 - angle).mean() < 18  # At random it would be 22.5.


def test_a_cloud_needs_no_faces():
    u, v = np.random.default_rng(2).uniform(0, 2 * np.pi, (2, 12000))
    shell = Shell(lspia.fit(on_torus(u, v), patches=80, max_error=0.01).to_json())
    assert shell.borders() == 0 and off_torus(shell.points).max() < 0.015
    assert shell.volume == pytest.approx(4 * np.pi**2, rel=2e-3)


def test_the_command_goes_to_patches_only_where_one_fails(cli, tmp_path):
    sheet = write_obj(tmp_path / "sheet.obj", washer())
    assert cli.json("fit", sheet, "-o", "one.json")["patches"] == 1
    assert json.loads((tmp_path / "one.json").read_text())["version"] == 1
    assert cli.json("fit", write_obj(tmp_path / "box.obj", box()))["patches"] > 1
    noise = np.random.default_rng(6).normal(0, 0.04, washer()[0].shape)
    np.save(tmp_path / "noisy.npy", (washer()[0] + noise)[::-1, ::-1])
    assert cli.json("fit", "noisy.npy")["patches"] == 1
    corners, faces = torus()
    ordered = cli.json("fit", write_obj(tmp_path / "ring.obj", torus()), "-o", "ring.json")
    assert ordered["patches"] > 1 or lspia.load(tmp_path / "ring.json").periodic == (True, True)
    rings = np.r_[corners, corners[:, [0, 2, 1]] + [7, 0, 0]], np.r_[faces, faces + len(corners)]
    order = np.random.default_rng(5).permutation(len(rings[0]))  # Or they pass for a grid.
    name = write_obj(tmp_path / "rings.obj", (rings[0][order], np.argsort(order)[rings[1]]))
    assert cli.json("fit", name, "--max-error", "0.05")["patches"] > 1
    assert "--patches auto" in " ".join(cli.json("fit", name, "--net", "8x8")["warnings"])


def test_a_missed_goal_says_where():
    u, v = np.random.default_rng(3).uniform(0, 2 * np.pi, (2, 6000))
    with pytest.warns(UserWarning, match=r"missed.* near \(0, 0, 0.5\)|missed.* near \(.*e-1"):
        fit = lspia.fit(np.r_[on_torus(u, v), [[0, 0, 0.5]]], patches=60, max_error=0.05)
    assert not fit.summary.goal_met


def test_bad_requests_name_their_cause():
    corners, faces = box()
    blob = np.random.default_rng(4).random((2000, 3))
    for points, options, cause in (
        (corners, {"faces": faces, "net": (8, 8)}, "--net is for a single spline"),
        (corners, {"faces": faces + 1}, "names row 8"),
        (corners, {"faces": faces[:, [0, 0, 1]]}, "no surface with an area"),
        (corners, {}, "too few or too scattered"),
        (blob, {}, "too few or too scattered"),
        (blob[:, :2], {}, "x, y and z"),
    ):
        with pytest.raises(lspia.Error, match=cause):
            lspia.fit(points, patches="auto", **options)
    with pytest.raises(lspia.ArgumentError, match="single splines"):
        lspia.fit_batch([blob], patches=20)


def test_verify_covers_patches_and_catches_a_faulty_device(cli, tmp_path, emulated_gpu, build_dir):
    name = write_obj(tmp_path / "sheet.obj", washer())
    options = (name, "--patches", "24", "--max-error", "0.1", "--backend", "cuda")
    checks = cli.json("verify", *options, env=emulated_gpu)["checks"]
    assert [(c["backend"], c["stage"]) for c in checks] == [("cpu", "patches"), ("cuda", "patches")]
    assert all(c["difference"] < 1e-9 for c in checks)
    faulty = {"LSPIA_CUDA_MODULE": str(build_dir / "tests/libvariant_dropped_barrier.so")}
    assert "'patches', on the cuda" in cli("verify", *options, env=faulty, status=3).stdout


def test_a_batch_makes_a_solid_of_each_file(cli, tmp_path):
    corners, faces = box()
    names = [write_obj(tmp_path / f"{k}.obj", (k * corners, faces)) for k in (1, 2)]
    cli("batch", *names, "--patches", "24", "-o", "parts")
    for k in (1, 2):
        shell = Shell((tmp_path / f"parts/{k}.json").read_text())
        assert shell.borders() == 0 and shell.volume == pytest.approx(6 * k**3, rel=1e-3)
