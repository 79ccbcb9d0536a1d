"""What the commands draw of a scan that does not fill its surface."""

import json

import numpy as np
import pytest
from test_report import Image, browser, choose, picture, report  # noqa: F401

FIT = ("--param", "height", "--net", "24x24")


@pytest.fixture(autouse=True)
def washer(tmp_path):
    x, y = np.random.default_rng(1).uniform(-1, 1, (2, 20000))
    points = np.c_[x, y, 0.1 * x * y]
    np.savetxt(tmp_path / "a.xyz", points[(np.hypot(x, y) < 1) & (np.hypot(x, y) > 0.5)])


def has_hole(pixels):
    drawn = pixels.min(axis=2) < 250
    rows, columns = np.nonzero(drawn)
    assert drawn.mean() > 0.1
    return not drawn[int(np.median(rows)), int(np.median(columns))]


@pytest.mark.parametrize("whole", [(), ("--whole",)])
def test_every_command_draws_the_support_unless_whole(cli, tmp_path, whole):
    shared = ("--samples", "320x240", *whole)
    cli("fit", "a.xyz", *FIT, "-o", "a.json", "-o", "fit.png", *shared)
    cli("convert", "a.json", "-o", "convert.png", *shared)
    cli("compare", "a.json", "a.xyz", "-o", "compare.png", "--view", "shaded", *shared)
    cli("batch", "a.xyz", *FIT, "-o", "out", "--format", "png", *shared)
    for name in ["fit", "convert", "compare", "out/a"]:
        pixels = np.asarray(Image.open(tmp_path / f"{name}.png").convert("RGB"))
        assert has_hole(pixels) == (not whole), name


def test_streams_and_ranks_find_the_same_support(cli, mpi, tmp_path):
    x, y = np.random.default_rng(2).uniform(-1, 1, (2, 300_000))
    np.save(tmp_path / "a.npy", np.c_[x, y, x * y][np.abs(np.hypot(x, y) - 0.7) < 0.3])
    found = []
    for how in [(), ("--memory", "1M")]:
        assert cli.json("fit", "a.npy", *FIT, "-o", "a.json", *how)["streamed"] == bool(how)
        found.append(json.loads((tmp_path / "a.json").read_text())["support"])
    assert len(found[0]) == 2 and found[0] == found[1]
    mpi(3, "fit", "a.npy", *FIT, "-o", "ranks.json")
    assert json.loads((tmp_path / "ranks.json").read_text())["support"] == found[0]


def test_the_report_tells_a_guess_from_what_is_determined(report):  # noqa: F811
    def shares(page):
        choose(page, "Certainty")
        key = page.locator("#certainty-key").text_content()
        assert "determined" in key and "A guess" in key
        pixels = picture(page)
        red, green, blue = pixels[pixels.min(axis=2) < 250].T
        return np.mean(blue > red), np.mean(red > 1.5 * green)

    page, _ = report("fit", "a.xyz", *FIT)
    assert has_hole(picture(page))
    assert shares(page) == (1, 0)
    page, _ = report("fit", "a.xyz", *FIT, "--whole")
    assert not has_hole(picture(page))
    # A cell is 2 / 21 wide, and the points lie between the radii 0.5 and 1.
    radii = np.hypot(*np.meshgrid(*[np.linspace(-1, 1, 500)] * 2))
    cells = (np.abs(radii - 0.75) - 0.25) * 21 / 2
    assert shares(page) == pytest.approx((np.mean(cells < 1), np.mean(cells > 2)), abs=0.04)
