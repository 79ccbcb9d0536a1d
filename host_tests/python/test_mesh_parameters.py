"""A mesh's faces keep layers apart that its points cannot."""

import numpy as np
import pytest

import lspia

GAP = 0.004


def rolled(u, v):
    angle, radius = 4 * np.pi * u, 0.3 + 2 * GAP * u
    return np.c_[radius * np.cos(angle), v, radius * np.sin(angle)]


def folded(u, v):
    return np.c_[np.cos(3 * np.pi * u) / 2, v, 3 * GAP * u]


def sheet(shape, nu=150, nv=30):
    """Shuffled, so that the points pass for no grid."""
    i, j = np.mgrid[: nu - 1, : nv - 1].reshape(2, -1)
    a, b, c, d = ((i + s) * nv + j + t for s, t in ((0, 0), (1, 0), (1, 1), (0, 1)))
    order = np.random.default_rng(1).permutation(nu * nv)
    points = shape(*np.mgrid[:nu, :nv].reshape(2, -1) / [[nu - 1], [nv - 1]])
    return points[order], np.argsort(order)[np.r_[np.c_[a, b, c], np.c_[a, c, d]]]


def off_shape(model, shape) -> float:
    truth = shape(*np.random.default_rng(2).uniform(0.02, 0.98, (2, 1000)))
    return float(np.sqrt(np.mean(model.compare(truth).distances ** 2)))


@pytest.mark.filterwarnings("ignore:the model strays")
@pytest.mark.parametrize("shape", [rolled, folded])
def test_layers_that_nearly_touch_stay_apart(shape):
    points, faces = sheet(shape)
    model = lspia.fit(points, faces=faces)
    assert model.summary.param == "unfold" and off_shape(model, shape) < GAP / 10
    assert off_shape(lspia.fit(points), shape) > GAP / 3


def test_a_soup_with_a_hole_and_any_winding_is_laid_flat():
    points, faces = sheet(rolled)
    faces = faces[np.linalg.norm(points[faces[:, 0]] - [0, 0.5, 0.3], axis=1) > 0.08]
    faces[::2] = faces[::2, ::-1]
    soup = np.r_[points[faces].reshape(-1, 3) + [5e5, 4e6, 0], [[np.nan] * 3]]
    with pytest.warns(UserWarning, match="skipped"):
        model = lspia.fit(soup, faces=np.arange(faces.size).reshape(-1, 3), param="unfold")
    assert off_shape(model, lambda u, v: rolled(u, v) + [5e5, 4e6, 0]) < GAP / 10


def test_a_plain_mesh_keeps_its_heights_however_it_is_wound():
    points, faces = sheet(lambda u, v: np.c_[u, v, u * v], 30)
    faces[::2] = faces[::2, ::-1]
    assert lspia.fit(points, faces=faces).summary.param == "height"
    assert lspia.fit(points, faces=faces + 1).summary.param == "height"


def test_the_command_reads_the_faces(cli, tmp_path):
    points, faces = sheet(rolled)
    rows = [f"v {x} {y} {z}" for x, y, z in points] + [f"f {a} {b} {c}" for a, b, c in faces + 1]
    (tmp_path / "roll.obj").write_text("\n".join(rows) + "\n")
    summary = cli.json("fit", "roll.obj", "-o", "roll.json")
    assert summary["patches"] == 1 and not summary["warnings"]
    assert off_shape(lspia.load(tmp_path / "roll.json"), rolled) < GAP / 10
    assert off_shape(lspia.fit(tmp_path / "roll.obj"), rolled) < GAP / 10
