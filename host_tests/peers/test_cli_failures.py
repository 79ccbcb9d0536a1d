"""Bad input, missed goals, a full disk, Ctrl-C, and what a terminal shows meanwhile."""

import json
import os
import pty
import resource
import select
import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

ENDLESS = "--method lspia --mu 1e-12 --start zero --stop-gradient 1e-30 --max-iterations 2000000000"
PATIENCE = 120


@pytest.fixture
def hood(source_dir):
    return source_dir / "data/hood.ply"


@pytest.fixture
def earlier(tmp_path):
    """Writes an earlier part.step and part.obj, and checks at the end that nothing changed."""
    for name in ("part.step", "part.obj"):
        (tmp_path / name).write_text("earlier")
    yield
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        "part.step": "earlier",
        "part.obj": "earlier",
    }


@contextmanager
def running(cli, *args, **options):
    with subprocess.Popen(
        [cli.path, *args],
        cwd=cli.folder,
        env={**os.environ, "TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **options,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize(
    "text, options, said",
    [
        ("", "", "empty|no points"),
        ("x,y,z\n", "", "no points|no rows"),
        ("nan nan nan\n" * 20, "", "NaN|missing"),
        ("0 0 0\n1 0 0\n0 1 0\n1 1 1\n", "--degree 3 --net 4x4", "needs 16"),
        ("0 0\n0 0\n4 0\n4 0\n", "--degree 3", "2 distinct"),
        ("".join(f"{i} {2 * i} {3 * i}\n" for i in range(100)), "--net 4x4", "--curve"),
        ("0 0 0\n1 0 0\n0 1 oops\n1 1 1\n2 2 2\n", "", "line 3"),
        ("0 1 0\n1 3 0\n2 5 0\n", "--columns x,y,w", "weight"),
        ("0 1 1\n1 3 -1\n2 5 1\n", "--columns x,y,w", "negative"),
    ],
    ids=["empty", "header", "nan", "few", "repeats", "line", "damaged", "weightless", "negative"],
)
def test_bad_input_gets_one_message(cli, earlier, text, options, said):
    message = cli.error("fit", "-", *options.split(), "-o", "part.step", input=text)
    assert any(words in message for words in said.split("|")), message


@pytest.mark.parametrize("line", ["fit", "info", "eval", "sweep", "verify", "convert -o a.step"])
@pytest.mark.parametrize("name", ["absent.xyz", "folder"])
def test_an_unreadable_input_is_named(cli, tmp_path, line, name):
    (tmp_path / "folder").mkdir()
    assert name in cli.error(*line.split(), name)


def test_points_are_not_a_model(cli, hood):
    assert "hood.ply" in cli.error("eval", hood)


def test_an_input_is_never_overwritten(cli, hood, tmp_path):
    (tmp_path / "scan.ply").write_bytes(hood.read_bytes())
    (tmp_path / "link.ply").symlink_to("scan.ply")
    for option, name in [("-o", "scan.ply"), ("-o", "link.ply"), ("--residuals", "./scan.ply")]:
        assert "is an input" in cli.error("fit", "scan.ply", option, name, status=2)
    assert (tmp_path / "scan.ply").read_bytes() == hood.read_bytes()


def test_outputs_are_checked_before_the_work(cli, hood):
    fit = ("fit", hood, *ENDLESS.split())
    assert "folder does not exist" in cli.error(*fit, "-o", "absent/part.step", timeout=PATIENCE)
    assert "curve" in cli.error(*fit, "--net", "8x8", "-o", "a.dxf", status=2, timeout=PATIENCE)


def test_a_missed_goal_is_status_3_with_the_results_written(cli, hood, tmp_path):
    limited = ("--method", "adagrad", "--max-iterations", "2", "--net", "8x8", "-o", "model.json")
    summary = cli.json("fit", hood, *limited, status=3)
    assert summary["stop"] == "max-iterations" and summary["warnings"]
    assert json.loads((tmp_path / "model.json").read_text())["net"] == [8, 8]


def test_a_diverged_run_writes_nothing(cli, hood, earlier):
    assert "diverge" in cli.error("fit", hood, "--method", "lspia", "--mu", "9", "-o", "part.step")


@pytest.mark.parametrize(
    "option, name", [("-o", "a.step"), ("--residuals", "a.csv"), ("--report", "a.html")]
)
def test_a_full_disk_is_named_and_the_other_outputs_are_kept(cli, hood, tmp_path, option, name):
    (tmp_path / name).symlink_to("/dev/full")
    message = cli.error("fit", hood, "--net", "8x8", option, name, "-o", "model.json")
    assert name in message and "space" in message
    assert json.loads((tmp_path / "model.json").read_text())["net"] == [8, 8]


def test_a_full_standard_output_fails(cli, hood):
    with open("/dev/full", "w") as full:
        assert "standard output" in cli.error("info", hood, "--json", stdout=full)


def test_a_write_that_fails_halfway_keeps_the_earlier_file(cli, hood, earlier):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    assert "part.step" in cli.error(
        "fit", hood, "--net", "8x8", "-o", "part.step", preexec_fn=limit
    )


def test_ctrl_c_while_writing_keeps_the_earlier_file(cli, hood, earlier):
    large = ("--net", "8x8", "--samples", "1000x1000", "-o", "part.obj")
    with running(cli, "fit", hood, *large) as process:
        deadline = time.monotonic() + PATIENCE
        while "wchar: 0\n" in Path(f"/proc/{process.pid}/io").read_text():
            assert process.poll() is None and time.monotonic() < deadline
            time.sleep(0.002)
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE) == -signal.SIGINT


def test_a_terminal_shows_a_bar_that_ctrl_c_clears(cli, hood, earlier):
    def read_until(text):
        shown = b""
        while not shown.endswith(text):
            assert select.select([screen], [], [], PATIENCE)[0], shown
            shown += os.read(screen, 1)

    screen, terminal = pty.openpty()
    started = time.monotonic()
    fit = ("fit", hood, *ENDLESS.split(), "--threads", "1", "-o", "part.step")
    with running(cli, *fit, stderr=terminal) as process:
        read_until(b"\rFitting [")
        assert time.monotonic() - started >= 1
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE) == -signal.SIGINT
        read_until(b"\r\x1b[K")
    os.close(screen)
    os.close(terminal)


def test_eval_refuses_more_samples_than_its_limit(cli, hood):
    cli("fit", hood, "--net", "6x6", "-o", "hood.json")
    assert "1,000,000,000" in cli.error("eval", "hood.json", "--samples", "40000x40000", status=2)
