"""Fixtures for the tests that run the command, the Python package or other tools.

LSPIA_BUILD names the build folder; the default is build/ in the checkout. LSPIA_TEST_DATA names
the folder of public data files.
"""

import json
import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
BUILD = Path(os.environ.get("LSPIA_BUILD", ROOT / "build")).resolve()
SHARED_DATA = Path(os.environ.get("LSPIA_TEST_DATA", ROOT.parent / "shared" / "data")).resolve()

# Tests run side by side, and threads that spin while they wait would starve each other.
os.environ.setdefault("OMP_WAIT_POLICY", "passive")


def _refuse_constant(name):
    raise ValueError(f"{name} is not JSON")


class Command:
    """The built command, run in a test's own folder."""

    def __init__(self, folder):
        self.path = BUILD / "lspia"
        self.folder = folder

    def __call__(self, *args, status=0, env=None, **options):
        """Returns the finished process, having checked its exit status unless that is None.

        `env` adds to the environment; other keywords go to subprocess.run.
        """
        options = {
            "stdout": subprocess.PIPE,
            "stderr": subprocess.PIPE,
            "encoding": "utf-8",
            "errors": "surrogateescape",
            "timeout": 600,
            "cwd": self.folder,
            **options,
        }
        done = subprocess.run(
            [self.path, *map(str, args)], env={**os.environ, **(env or {})}, check=False, **options
        )
        assert status in (None, done.returncode), f"exit {done.returncode}: {done.stderr}"
        return done

    def json(self, *args, **options):
        """Runs with --json and returns the summary."""
        text = self(*args, "--json", **options).stdout
        return json.loads(text.encode("utf-8"), parse_constant=_refuse_constant)

    def error(self, *args, status=1, **options):
        """Runs a command that must fail with exactly one error, and returns its message."""
        lines = self(*args, status=status, **options).stderr.splitlines()
        errors = [line for line in lines if not line.startswith("lspia: warning: ")]
        assert len(errors) == 1 and errors[0].startswith("lspia: error: "), lines
        return errors[0].removeprefix("lspia: error: ")


@pytest.fixture(scope="session")
def source_dir():
    return ROOT


@pytest.fixture(scope="session")
def build_dir():
    return BUILD


@pytest.fixture
def cli(tmp_path):
    """cli("fit", "a.xyz"), cli.json(...) and cli.error(...), all run in tmp_path."""
    return Command(tmp_path)


@pytest.fixture(scope="session")
def shared_data():
    """Gives the path of a public data file such as "scans/bunny_bun000.ply", or skips."""

    def find(name):
        if not (SHARED_DATA / name).exists():
            pytest.skip(f"the folder LSPIA_TEST_DATA has no {name}")
        return SHARED_DATA / name

    return find


@pytest.fixture(scope="session")
def tool():
    """Gives the path of the first installed program of those named, or skips."""

    def find(*names):
        for name in names:
            if path := shutil.which(name):
                return path
        pytest.skip(f"{names[0]} is not installed")

    return find


@pytest.fixture(scope="session")
def emulated_gpu():
    """The environment that makes the cuda backend load the emulated module."""
    return {"LSPIA_CUDA_MODULE": str(BUILD / "liblspia_cuda_emulated.so")}


@pytest.fixture
def as_user(tmp_path):
    """Runs a program in tmp_path, with data/, the command and the package at hand.

    Returns what it printed, having checked that it succeeded.
    """
    (tmp_path / "data").symlink_to(ROOT / "data")
    (tmp_path / "build").symlink_to(BUILD)
    env = {"PATH": f"{BUILD}:{os.environ['PATH']}", "PYTHONPATH": str(ROOT / "python")}
    env = {**os.environ, **env, "LSPIA_BUILD": str(BUILD)}

    def run(*args):
        done = subprocess.run(args, cwd=tmp_path, env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


@pytest.fixture
def ctrl_c():
    """Makes SIGINT raise KeyboardInterrupt, which it does not in a job in the background."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def mpi(tool, build_dir, tmp_path):
    """Runs lspia-mpi on local ranks, which talk through shared memory."""
    if not (build_dir / "lspia-mpi").exists():
        pytest.skip("this build has no lspia-mpi")
    start = [tool("mpirun"), "--allow-run-as-root", "--oversubscribe", "--mca", "pml", "ob1"]
    start += ["--mca", "btl", "self,vader", "--mca", "mpi_yield_when_idle", "1"]
    # MPI keeps memory to the end of the process.
    env = {**os.environ, "ASAN_OPTIONS": "detect_leaks=0"}

    def run(ranks, *args, status=0):
        command = map(str, [*start, "-n", ranks, build_dir / "lspia-mpi", *args])
        done = subprocess.run(
            list(command), cwd=tmp_path, env=env, capture_output=True, text=True, timeout=300
        )
        assert done.returncode == status, done.stderr
        return done

    return run
