"""One problem has one answer: in memory, streamed, over ranks and on the device."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

# More points than a stream keeps whole.
STREAMED = 140_000
STEPS = [
    "",
    "--net 14x14 --robust",
    "--net 8x8 --correct 2",
    "--ground --domain -0.8,0.5,-1,1 --margin 0.2",
    "--max-error 4e-3 --distance vertical",
    "--max-error 4e-3",
    "--net 8x8 --trim",
    "--net 6x6 --optimize knots",
    "--curve --columns x,_,y --param height --net 8 --pin-ends --domain -1.2,1.1",
    "--net 9x8 --symmetry y=0 --bounds -0.2,0.25 --robust",
    "--curve --columns x,_,y --domain -1,1 --knots-u -0.5,0,0,0.4 --start-tangent 1,-1",
    "--columns x,y,value --net 7x6 --monotone increasing,any",
]


def ring(count, options):
    """A wavy annulus; with outliers for a robust fit, and trees for one of the ground."""
    rng = np.random.default_rng(7)
    radius, angle = np.sqrt(rng.uniform(0.1, 1, count)), rng.uniform(0, 2 * np.pi, count)
    x, y = radius * np.cos(angle), radius * np.sin(angle)
    z = 0.3 * np.sin(3 * x) * np.cos(2 * y) + rng.normal(0, 1e-4, count)
    if "--robust" in options:
        z += (rng.random(count) < 0.02) * rng.normal(0, 0.2, count)
    if "--ground" in options:
        z += (rng.random(count) < 0.3) * rng.uniform(0.05, 1, count)
    return np.c_[x, y, z]


def assert_same_fit(folder, here, there):
    for key in ("points", "rejected", "net", "rounds", "param", "smooth"):
        assert there[key] == here[key], key
    assert there["rms"] == pytest.approx(here["rms"], rel=1e-6)
    assert (there["distances"] or {}) == pytest.approx(here["distances"] or {}, rel=1e-6, abs=1e-9)
    one, other = (json.loads((folder / name).read_text()) for name in ("here.json", "there.json"))
    assert_allclose(other["control_points"], one["control_points"], 0, 1e-6)
    assert_allclose(np.concatenate(other["knots"]), np.concatenate(one["knots"]), 0, 1e-7)
    assert other.get("trim") == one.get("trim")


@pytest.mark.parametrize("options", STEPS)
def test_streams_and_ranks_give_the_fit_in_memory(cli, mpi, tmp_path, options):
    np.save(tmp_path / "ring.npy", ring(STREAMED * (1 + ("--domain" in options)), options))
    line = ["fit", "ring.npy", *options.split(), "-o"]
    here = cli.json(*line, "here.json")
    assert not here["streamed"]
    for ranks in (1, 2, 3):
        there = json.loads(mpi(ranks, *line, "there.json", "--memory", "1M", "--json").stdout)
        assert there["streamed"]
        assert_same_fit(tmp_path, here, there)


@pytest.mark.parametrize("options", STEPS)
def test_the_emulated_device_gives_the_fit_on_the_cpu(cli, tmp_path, emulated_gpu, options):
    np.save(tmp_path / "ring.npy", ring(3000, options))
    line = ["fit", "ring.npy", *options.split(), "-o"]
    there = cli.json(*line, "there.json", "--backend", "cuda", env=emulated_gpu)
    assert_same_fit(tmp_path, cli.json(*line, "here.json", "--threads", 1), there)


def test_residuals_stream_and_come_together_from_ranks(cli, mpi, tmp_path):
    np.save(tmp_path / "ring.npy", ring(2 * STREAMED, "--robust"))
    line = ["fit", "ring.npy", "--net", "10x10", "--robust", "--domain", "-1,0.5,-1,1"]
    assert not cli.json(*line, "--residuals", "here.csv")["streamed"]
    assert cli.json(*line, "--residuals", "streamed.csv", "--memory", "1M")["streamed"]
    mpi(3, *line, "--residuals", "ranks.csv")
    here = np.loadtxt(tmp_path / "here.csv", delimiter=",", skiprows=1)
    assert 0.015 < here[:, -1].mean() < 0.025 and here[:, 0].max() <= 0.5
    for name in ("streamed.csv", "ranks.csv"):
        assert_allclose(np.loadtxt(tmp_path / name, delimiter=",", skiprows=1), here, 0, 1e-8)


@pytest.mark.parametrize(
    "options",
    ["--net 200x200", "--net 16x16 --robust --trim --residuals r.ply", "--max-error 4e-3"],
)
def test_memory_holds_with_holes_and_loops(cli, tmp_path, build_dir, options):
    if "LSPIA_SANITIZE:STRING=\n" not in (build_dir / "CMakeCache.txt").read_text():
        pytest.skip("a sanitizer takes memory of its own")
    np.save(tmp_path / "ring.npy", ring(800_000, options))
    summary = cli.json("fit", "ring.npy", *options.split(), "--memory", "64M")
    assert summary["streamed"] and not [text for text in summary["warnings"] if "--memory" in text]
