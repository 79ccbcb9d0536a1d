"""Says how many tests ran and which were skipped, from the reports in a folder."""

import re
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

# A name, "passed", "failed" or "skipped", and the reason for a skip.
Outcome = tuple[str, str, str]


def criterion_outcomes(path: Path) -> Iterator[Outcome]:
    for line in path.read_text(errors="replace").splitlines():
        if found := re.match(r"(not )?ok - (\S+)(?:.*# SKIP (?:skipped: )?(.*))?", line):
            failed, name, reason = found.groups()
            status = "failed" if failed else "passed" if reason is None else "skipped"
            yield f"{path.stem}: {name}", status, reason or ""


def pytest_outcomes(path: Path) -> Iterator[Outcome]:
    for case in ElementTree.parse(path).iter("testcase"):
        name, skip = f"{case.get('classname')}: {case.get('name')}", case.find("skipped")
        if skip is not None:
            yield name, "skipped", skip.get("message", "")
        else:
            broken = case.find("failure") is not None or case.find("error") is not None
            yield name, "failed" if broken else "passed", ""


def main(folder: Path) -> None:
    outcomes = [one for path in sorted(folder.glob("*.tap")) for one in criterion_outcomes(path)]
    outcomes += [one for path in folder.glob("*.xml") for one in pytest_outcomes(path)]
    for name, status, reason in outcomes:
        if status == "skipped":
            print(f"skipped {name}: {reason}")
    counts = Counter(status for _, status, _ in outcomes)
    ran = counts["passed"] + counts["failed"]
    print(f"{ran} tests ran, of which {counts['failed']} failed; {counts['skipped']} were skipped")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
