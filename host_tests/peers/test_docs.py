"""The manual's examples run, page by page and in order, and its links lead somewhere."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
MANUAL = sorted((ROOT / "docs").glob("*.md"))
PAGES = [ROOT / "README.md", *MANUAL]


def blocks(page, language):
    """Commands that take long or change the machine stand in console blocks, which are not run."""
    return "".join(re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text()))


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "(?:sh|python)")], ids=lambda page: page.name
)
def test_the_examples_run(as_user, tool, page):
    if ".tif" in blocks(page, "(?:sh|python)"):
        tool("gdalinfo")
    as_user("bash", "-euo", "pipefail", "-c", blocks(page, "sh"))
    as_user(sys.executable, "-c", blocks(page, "python"))


def test_links_lead_to_files_and_the_readme_lists_each_page():
    targets = {
        page: {
            (page.parent / link).resolve()
            for link in re.findall(r"\]\((?!https?:)([^)#]+)[^)]*\)", page.read_text())
        }
        for page in PAGES
    }
    assert {str(path) for paths in targets.values() for path in paths if not path.exists()} == set()
    assert set(MANUAL) <= targets[ROOT / "README.md"]


def anchors(page):
    text = re.sub(r"(?ms)^```.*?^```", "", page.read_text())
    titles = re.findall(r"(?m)^#+ (.*)", text)
    return {re.sub(r"[^\w -]", "", title).replace(" ", "-").lower() for title in titles}


def test_links_into_a_page_lead_to_its_headings():
    lost = {
        f"{page.name}: {name}#{anchor}"
        for page in PAGES
        for name, anchor in re.findall(r"\]\(([\w/.-]*)#([^)]+)\)", page.read_text())
        if anchor not in anchors(page.parent / name if name else page)
    }
    assert lost == set()


def test_the_c_reference_is_current_and_has_every_function():
    subprocess.run([sys.executable, ROOT / "scripts/c_reference.py", "--check"], check=True)
    header = (ROOT / "include/lspia.h").read_text()
    declared = set(re.findall(r"(?m)^LSPIA_API [^(]*?(\w+)\(", header))
    assert len(declared) > 60
    assert declared - anchors(ROOT / "docs/c.md") == set()
