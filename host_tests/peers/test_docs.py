"""The manual's examples run, page by page and in order, and its links lead somewhere."""

import re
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
