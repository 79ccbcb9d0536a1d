"""Lengths, areas, volumes and normals, against shapes whose measures are known."""

import io

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lspia

ARC = lspia.Model([(2, 0), (2, 2), (0, 2)], [0, 0, 0, 1, 1, 1], 2, weights=[1, 0.5**0.5, 1])


def heights(function, low=(-1, -1), high=(1, 1), **options):
    x, y = np.mgrid[low[0] : high[0] : 40j, low[1] : high[1] : 40j].reshape(2, -1)
    return lspia.fit(np.c_[x, y, function(x, y)], param="height", net=(7, 6), **options)


def table(done):
    return np.loadtxt(io.StringIO(done.stdout), delimiter=",", skiprows=1, ndmin=2)


def test_length_and_even_steps_of_a_circular_arc(cli, tmp_path):
    angle = np.linspace(0, np.pi / 2, 9)
    steps = 2 * np.c_[np.cos(angle), np.sin(angle)]
    assert ARC.length() == pytest.approx(np.pi, 1e-12)
    assert_allclose(ARC.sample(9, spacing="length"), steps, 0, 1e-10)
    ARC.save(tmp_path / "arc.json")
    assert cli.json("info", "arc.json")["length"] == pytest.approx(np.pi, 1e-12)
    printed = table(cli("eval", "arc.json", "--samples", 9, "--spacing", "length"))
    assert_allclose(printed[:, :2], steps, 0, 1e-10)
    with pytest.raises(lspia.ArgumentError, match="closed"):
        ARC.area()


def test_a_bowl_above_and_below_a_level(cli, tmp_path):
    bowl = heights(lambda x, y: x * x + y * y)
    volume = bowl.volume(0.5)
    assert (volume.net, volume.footprint) == pytest.approx((8 / 3 - 2, 4), 1e-10)
    assert volume.below == pytest.approx(np.pi / 8, 1e-3)
    assert bowl.flipped().volume(0.5).net == pytest.approx(volume.net, 1e-10)
    bowl.save(tmp_path / "bowl.json")
    assert cli.json("info", "bowl.json", "--level", 0.5)["volume"] == pytest.approx(volume.net)


def test_two_fits_are_compared_where_they_overlap(cli, tmp_path):
    top = heights(lambda x, y: 3 + x)
    base = heights(lambda x, y: y * y, (0, -2), (5, 0.5))
    assert top.area() == pytest.approx(4 * 2**0.5, 1e-10)
    volume = top.volume(base)
    assert (volume.net, volume.footprint) == pytest.approx((1.5 * 3.5 - 1.125 / 3, 1.5), 1e-9)
    top.save(tmp_path / "top.json")
    base.save(tmp_path / "base.json")
    printed = cli.json("info", "top.json", "--base", "base.json")
    assert printed["volume"] == pytest.approx(volume.net)


def test_measures_keep_to_a_trim():
    whole = heights(lambda x, y: 2 + 0 * x)
    outline, hole = [(0, 0), (1, 0.1), (0.3, 1)], [(0.3, 0.3), (0.5, 0.3), (0.4, 0.5)]
    face = lspia.Model(whole.control_points, whole.knots, whole.degree, trim=[outline, hole])
    area = 4 * (0.485 - 0.02)
    assert (face.area(), face.volume().net) == pytest.approx((area, 2 * area), 1e-9)


def test_a_polynomial_goes_on_beyond_the_domain(cli, tmp_path):
    fit = heights(lambda x, y: x**3 - x * y)
    assert np.isnan(fit.height(2, 3))
    assert fit.height(2, 3, extrapolate=True) == pytest.approx(2, 1e-8)
    assert fit.height(0.5, 0.2, derivative=(1, 0)) == pytest.approx(0.55, 1e-8)
    fit.save(tmp_path / "fit.json")
    printed = table(cli("eval", "fit.json", "--xy", "-", "--extrapolate", input="2 3\n"))
    assert_allclose(printed[0, :3], (2, 3, 2), 1e-8)


def test_integrals_and_derivatives_of_a_scalar():
    x = np.linspace(1, 3, 50)
    fit = lspia.fit(x**3, params=x, net=7)
    assert fit.integrate(1.5, 2.5) == pytest.approx(8.5) == -fit.integrate(2.5, 1.5)
    assert_allclose(fit.antiderivative()(x), (x**4 - 1) / 4, 0, 1e-9)
    assert_allclose(fit.derivative(2)(x), 6 * x, 0, 1e-7)


def tube(seed):
    rng = np.random.default_rng(seed)
    angle, frame = rng.uniform(0, 2 * np.pi, 1500), np.linalg.qr(rng.normal(size=(3, 3)))[0]
    outward = np.c_[np.cos(angle), np.sin(angle), 0 * angle] @ frame
    return outward + rng.uniform(0, 4, (1500, 1)) * frame[2], outward


def agreement(fit, points, normals):
    """The mean cosine between the fit's normals and those given."""
    return (fit.normals(fit.compare(points).params) * normals).sum(1).mean()


@pytest.mark.parametrize("param", ["cylinder", "unfold"])
@pytest.mark.parametrize("seed", range(3))
def test_normals_point_out_of_a_tube_unless_told(param, seed):
    points, outward = tube(seed)
    options = {"param": param, "net": (10, 6)}
    assert agreement(lspia.fit(points, **options), points, outward) > 0.95
    assert agreement(lspia.fit(points, flip=True, **options), points, outward) < -0.95
    assert agreement(lspia.fit(points, normals=-outward, **options), points, outward) < -0.95


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("name", ["named.csv", "bare.xyz", "cloud.ply", "cloud.pcd", "mesh.obj"])
def test_normals_follow_the_file(cli, tmp_path, name, sign):
    y, z = np.mgrid[0:2:20j, 0:1:20j].reshape(2, -1)
    points, normals = np.c_[0.05 * y * z, y, z], np.tile([sign, 0, 0], (400, 1))
    properties = "".join(f"property float {word}\n" for word in "x y z nx ny nz".split())
    headers = {
        "named.csv": "x y z nx ny nz",
        "cloud.ply": f"ply\nformat ascii 1.0\nelement vertex 400\n{properties}end_header",
        "cloud.pcd": "FIELDS x y z normal_x normal_y normal_z\nWIDTH 400\nHEIGHT 1\nDATA ascii",
    }
    np.savetxt(tmp_path / name, np.c_[points, normals], header=headers.get(name, ""), comments="")
    if name == "mesh.obj":
        firsts = [k + 1 for k in range(380) if k % 20 < 19]
        faces = [("f", *(k, k + 20, k + 21, k + 1)[::sign]) for k in firsts]
        rows = [("v", *point) for point in points] + faces
        (tmp_path / name).write_text("".join(" ".join(map(str, row)) + "\n" for row in rows))
    cli("fit", name, "--param", "plane", "--net", "5x5", "-o", "fit.json")
    cli("convert", "fit.json", "--flip", "-o", "turned.json")
    assert agreement(lspia.load(tmp_path / "fit.json"), points, normals) > 0.95
    assert agreement(lspia.load(tmp_path / "turned.json"), points, normals) < -0.95
    assert agreement(lspia.fit(tmp_path / name, param="plane", net=(5, 5)), points, normals) > 0.95
