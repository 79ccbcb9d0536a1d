"""`lspia verify`, and the command's use of the module."""

import os
import re
import shutil

import pytest


@pytest.fixture
def hood(source_dir):
    return [source_dir / "data" / "hood.ply", "--net", "8x8", "--operator", "gram"]


def test_verify_names_the_emulated_device(cli, emulated_gpu, hood):
    verdict = cli.json("verify", *hood, "--backend", "cuda", env=emulated_gpu)
    assert verdict["passed"] and verdict["gpu_checked"] and "emulated" in verdict["gpu"]
    assert {check["backend"] for check in verdict["checks"]} == {"cpu", "cuda"}


def test_verify_without_a_gpu_says_so(cli, hood):
    missing = {"LSPIA_CUDA_MODULE": "absent.so"}
    assert "The GPU was not checked" in cli("verify", *hood, env=missing).stdout
    assert "absent.so" in cli.error("verify", "--backend", "cuda", env=missing)


def test_a_mismatch_exits_with_3_and_names_its_stage(cli, build_dir, hood):
    faulty = {"LSPIA_CUDA_MODULE": str(build_dir / "tests/libvariant_coordinate_accumulator.so")}
    # A height fit by `auto` solves one coordinate, in which that fault makes no difference.
    done = cli("verify", *hood, "--method", "adagrad", "--max-iterations", 3, env=faulty, status=3)
    assert "first stage that differs is 'accumulators', on the cuda backend" in done.stdout


@pytest.mark.parametrize("folder", ["bin", "lib", "lib64"])
def test_the_module_is_found_near_the_program(cli, emulated_gpu, tmp_path, folder):
    for name in {"bin", folder}:
        (tmp_path / "prefix" / name).mkdir(parents=True)
    shutil.copy(cli.path, tmp_path / "prefix/bin")
    os.symlink(emulated_gpu["LSPIA_CUDA_MODULE"], tmp_path / "prefix" / folder / "liblspia_cuda.so")
    cli.path = tmp_path / "link"
    os.symlink(tmp_path / "prefix/bin/lspia", cli.path)
    assert "emulated GPU" in cli("info", env={"LSPIA_CUDA_MODULE": ""}).stdout


def started(done):
    return sorted(map(int, re.findall(r"started device (\d+)", done.stderr)))


def test_the_command_starts_only_its_own_gpu(cli, emulated_gpu, hood):
    line = ["fit", *hood, "--backend", "cuda", "--device", 2, "-o", "m.json"]
    env = {**emulated_gpu, "LSPIA_EMULATED_DEVICES": "3"}
    assert started(cli(*line, env=env)) == [2]
    assert started(cli(*line, env={**env, "LSPIA_CUDA_RESTORE": "1"})) == [0, 2]


@pytest.fixture
def three_gpus(emulated_gpu, monkeypatch):
    for name, value in {**emulated_gpu, "LSPIA_EMULATED_DEVICES": "3"}.items():
        monkeypatch.setenv(name, value)


def test_each_rank_starts_only_its_own_gpu(three_gpus, mpi, hood):
    line = ["fit", *hood, "--param", "height", "-o", "m.json", "--backend"]
    assert started(mpi(4, *line, "cuda")) == [0, 0, 1, 2]
    assert started(mpi(2, *line, "cpu")) == []
