"""The commands at scale: batch, --memory and lspia-mpi."""

import csv
import json
import os
import resource
import shutil
import subprocess
import time

import laspy
import numpy as np
import pytest
from numpy.testing import assert_allclose

# More points than a stream keeps whole.
STREAMED = 150_000
NET = ["--net", "10x8"]


def terrain(count, seed=0):
    rng = np.random.default_rng(seed)
    x, y = rng.random((2, count)) * [[100], [60]]
    return np.c_[x, y, 5 * np.sin(x / 15) * np.cos(y / 20) + rng.normal(0, 0.05, count)]


def control(path):
    return np.array(json.loads(path.read_text())["control_points"])


def summary_rows(folder):
    with (folder / "summary.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def save_patches(folder, names):
    for seed, name in enumerate(names):
        (folder / name).parent.mkdir(exist_ok=True)
        np.savetxt(folder / name, terrain(300 + seed, seed))
    return names


@pytest.fixture(scope="module")
def tiles(tmp_path_factory):
    """all.las, whose header's box is wrong, and the same points as three tiles."""
    folder = tmp_path_factory.mktemp("tiles")
    points = terrain(STREAMED) + np.array([5e5, 4e6, 300])
    points = points[np.argsort(points[:, 0])]
    parts = {f"{k}.las": part for k, part in enumerate(np.array_split(points, 3))}
    for name, part in {"all.las": points, **parts}.items():
        header = laspy.LasHeader(point_format=0)
        header.offsets, header.scales = [5e5, 4e6, 0], [1e-3] * 3
        las = laspy.LasData(header)
        las.x, las.y, las.z = part.T
        las.write(folder / name)
    with (folder / "all.las").open("r+b") as file:
        file.seek(179)
        file.write(np.array([1.0, 0, 1, 0, 1, 0]).tobytes())
    return folder


def test_a_batch_equals_single_fits_and_a_bad_member_fails_alone(cli, tmp_path):
    names = save_patches(tmp_path, ["a/scan.xyz", "b/scan.xyz", "scan-2.xyz"])
    (tmp_path / "bad.xyz").write_text("1 2 3\n")
    totals = cli.json("batch", *names, "bad.xyz", "gone.xyz", *NET, "-o", "out", status=3)
    assert (totals["fitted"], totals["failed"], totals["points"]) == (3, 2, 903)
    rows = summary_rows(tmp_path / "out")
    written = ["scan.json", "scan-3.json", "scan-2.json"]
    assert [row["output"] for row in rows] == [*written, "", ""]
    assert sorted(os.listdir(tmp_path / "out")) == sorted([*written, "summary.csv"])
    assert "too few points" in rows[3]["error"] and "gone.xyz" in rows[4]["error"]
    for name, row in zip(names, rows):
        assert cli.json("fit", name, *NET, "-o", "one.json")["rms"] == float(row["rms"])
        assert (tmp_path / "one.json").read_text() == (tmp_path / "out" / row["output"]).read_text()


def test_ids_keep_their_order_and_stay_text(cli, tmp_path):
    ids = ["z", "../up", "=1+1", 'a,"b"']
    points = terrain(800)
    with (tmp_path / "all.csv").open("w", newline="") as file:
        rows = [[ids[k % 4], *point] for k, point in enumerate(points.tolist())]
        csv.writer(file).writerows([["id", "x", "y", "z"], *rows])
    cli("batch", "all.csv", "--net", "5x5", "-o", "all.jsonl")
    lines = [json.loads(line) for line in (tmp_path / "all.jsonl").read_text().splitlines()]
    assert [line["name"] for line in lines] == ids
    np.save(tmp_path / "third.npy", points[2::4])
    cli("fit", "third.npy", "--net", "5x5", "-o", "third.json")
    assert lines[2]["control_points"] == control(tmp_path / "third.json").tolist()
    cli("batch", "all.csv", "--net", "5x5", "-o", "out", "--format", "step")
    rows = summary_rows(tmp_path / "out")
    assert [row["name"] for row in rows] == ["z", "../up", "'=1+1", 'a,"b"']
    assert (tmp_path / "out" / "_._up.step").read_text().startswith("ISO-10303-21")


def test_frames_share_the_first_ones_parameters(cli, tmp_path):
    points = terrain(400)
    for name, rows in {"a": points, "b": points * [2, 1, 3], "short": points[:-1]}.items():
        np.save(tmp_path / f"{name}.npy", rows)
    cli("batch", "a.npy", "b.npy", "short.npy", "--frames", "--net", "5x5", "-o", "out", status=3)
    moved = control(tmp_path / "out/a.json") * [2, 1, 3]
    assert_allclose(control(tmp_path / "out/b.json"), moved, atol=1e-8)
    assert "399 points" in summary_rows(tmp_path / "out")[2]["error"]


@pytest.mark.parametrize("out", ["out", "out.jsonl"])
def test_resume_skips_what_a_killed_run_finished(cli, tmp_path, out):
    """The run waits at the pipe, in the middle of a group of members."""
    names = save_patches(tmp_path, [f"{k}.xyz" for k in range(12)])
    os.rename(tmp_path / names[-1], tmp_path / "last")
    os.mkfifo(tmp_path / names[-1])
    line = ["batch", *names, "--net", "4x4", "-o", out]
    with subprocess.Popen([cli.path, *line], cwd=tmp_path) as run:
        deadline, journal = time.monotonic() + 120, []
        while len(journal) < 11 and time.monotonic() < deadline:
            time.sleep(0.02)
            journal = [
                row for f in tmp_path.rglob("*.journal-0") for row in f.read_text().split("\n")[:-1]
            ]
        run.kill()
    os.replace(tmp_path / "last", tmp_path / names[-1])
    totals = cli.json(*line, "--resume")
    assert (totals["resumed"], totals["fitted"]) == (11, 12)
    assert list(tmp_path.rglob("*journal*")) == []


def test_resume_does_again_what_is_missing_or_out_of_date(cli, tmp_path):
    line = ["batch", *save_patches(tmp_path, ["a.xyz", "b.xyz", "c.xyz"]), "-o", "out", "--resume"]
    cli(*line, "--net", "4x4")
    (tmp_path / "out/a.json").unlink()
    np.savetxt(tmp_path / "b.xyz", terrain(99))
    assert cli.json(*line, "--net", "4x4")["resumed"] == 1
    assert cli.json(*line, "--net", "5x5")["resumed"] == 0
    assert len(control(tmp_path / "out/c.json")) == 25


def test_a_batch_does_not_overwrite_its_inputs(cli, tmp_path, source_dir):
    for name in ("a.ply", "b.ply"):
        shutil.copy(source_dir / "data/hood.ply", tmp_path / name)
    assert "is an input" in cli.error(
        "batch", "a.ply", "b.ply", "-o", ".", "--format", "ply", status=2
    )


def test_the_emulated_gpu_fits_a_batch_as_the_cpu_does(cli, tmp_path, emulated_gpu):
    names = save_patches(tmp_path, ["a.xyz", "b.xyz"])
    points = terrain(600)
    np.savetxt(tmp_path / "gap.xyz", points[np.abs(points[:, 0] - points[:, 1]) < 25])
    line = ["batch", *names, "gap.xyz", "--net", "6x6", "--param", "height", "-o"]
    cli(*line, "cpu")
    cli(*line, "gpu", "--backend", "cuda", env=emulated_gpu)
    # Members that are fitted together share their time, the one with gaps too.
    seconds = [row["seconds"] for row in summary_rows(tmp_path / "gpu")]
    assert seconds[0] == seconds[1] == seconds[2]
    for name in ("a.json", "b.json", "gap.json"):
        assert_allclose(
            control(tmp_path / "gpu" / name), control(tmp_path / "cpu" / name), atol=1e-7
        )


def test_a_streamed_file_or_pipe_equals_the_fit_in_memory(cli, tmp_path, tiles):
    whole = cli.json("fit", tiles / "all.las", *NET, "-o", "whole.json")
    cli("fit", tiles / "all.las", *NET, "--memory", "1M", "-o", "file.json", "--report", "r.html")
    assert (tmp_path / "r.html").stat().st_size > 0
    with subprocess.Popen(["cat", tiles / "all.las"], stdout=subprocess.PIPE) as pipe:
        piped = cli.json("fit", "-", *NET, "--memory", "1M", "-o", "pipe.json", stdin=pipe.stdout)
    assert piped["points"] == STREAMED and piped["max"] == pytest.approx(whole["max"])
    for name in ("file.json", "pipe.json"):
        assert_allclose(control(tmp_path / name), control(tmp_path / "whole.json"), 0, 1e-7)


def test_what_cannot_stream_says_so_unless_it_fits(cli, tiles):
    line = ["fit", tiles / "all.las", *NET, "--knots", "average", "--memory"]
    assert "--knots average cannot stream" in cli.error(*line, "1M")
    cli(*line, "16M")
    assert "256M" in cli.error(*line, "lots", status=2)


def test_an_input_that_would_not_fit_streams_by_itself(cli, tiles):
    def limit():
        resource.setrlimit(resource.RLIMIT_DATA, (60 << 20, 60 << 20))

    if cli("--version", preexec_fn=limit, status=None).returncode != 0:
        pytest.skip("a sanitizer's build cannot start under a memory limit")
    summary = cli.json("fit", *[tiles / "all.las"] * 20, *NET, "--threads", 1, preexec_fn=limit)
    assert summary["points"] == 20 * STREAMED


@pytest.mark.parametrize(
    "ranks, files, more",
    [
        (1, "0 1 2", "--memory 1M"),
        (2, "all", "--param plane"),
        (4, "0 1 2", ""),  # One rank's share is empty.
        (3, "all", "--robust --memory 1M"),
        (2, "0 1", "--knots average"),
        (2, "all", "--knots average"),
    ],
)
def test_ranks_get_the_single_process_result(cli, mpi, tmp_path, tiles, ranks, files, more):
    line = ["fit", *(tiles / f"{name}.las" for name in files.split()), *NET, *more.split()]
    one = cli.json(*line, "-o", "one.json")
    many = json.loads(mpi(ranks, *line, "-o", "many.json", "--json").stdout)
    assert many["points"] == one["points"] and many["rms"] == pytest.approx(one["rms"])
    assert_allclose(control(tmp_path / "many.json"), control(tmp_path / "one.json"), 0, 1e-7)


def test_a_bad_file_ends_the_whole_job(mpi, tmp_path, tiles):
    (tmp_path / "cut.las").write_bytes((tiles / "2.las").read_bytes()[:-1000])
    done = mpi(3, "fit", tiles / "0.las", tiles / "1.las", "cut.las", "-o", "m.json", status=1)
    errors = [line for line in done.stderr.splitlines() if line.startswith("lspia: error")]
    assert len(errors) == 1 and "cut.las" in errors[0]
    assert os.listdir(tmp_path) == ["cut.las"]


def test_ranks_share_out_a_batch(cli, mpi, tmp_path):
    line = ["batch", *save_patches(tmp_path, ["a.xyz", "b.xyz"]), "gone.xyz", "--net", "5x5", "-o"]
    cli(*line, "one.jsonl", status=3)
    mpi(4, *line, "many.jsonl", status=3)
    assert (tmp_path / "many.jsonl").read_text() == (tmp_path / "one.jsonl").read_text()
