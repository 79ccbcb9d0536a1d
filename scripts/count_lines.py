"""Says which share of the lines of src/ ran, from the notes that gcov left in a build folder."""

import json
import subprocess
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

SOURCES = Path(__file__).resolve().parents[1] / "src"

# For each file, whether each line or function ran. A header's may do so in any file that has it.
Reached = dict[Path, dict[Any, bool]]


def gcov_files(build: Path) -> Iterator[dict[str, Any]]:
    notes = [str(path.resolve()) for path in build.rglob("*.gcno")]
    command = ["gcov", "--json-format", "--stdout", *notes]
    for report in subprocess.run(command, capture_output=True, check=True).stdout.splitlines():
        yield from json.loads(report)["files"]


def gather(build: Path) -> tuple[Reached, Reached]:
    lines: Reached = defaultdict(lambda: defaultdict(bool))
    functions: Reached = defaultdict(lambda: defaultdict(bool))
    for file in gcov_files(build):
        path = (build / file["file"]).resolve()
        if path.is_relative_to(SOURCES):
            path = path.relative_to(SOURCES)
            for line in file["lines"]:
                lines[path][line["line_number"]] |= line["count"] > 0
            for function in file["functions"]:
                functions[path][function["name"]] |= function["execution_count"] > 0
    return lines, functions


def main(build: Path) -> None:
    lines, functions = gather(build)
    ran: Counter[str] = Counter()
    total: Counter[str] = Counter()
    with open(build / "missed.txt", "w") as out:
        for path in sorted(lines):
            for folder in (path.parts[0], "all"):
                ran[folder] += sum(lines[path].values())
                total[folder] += len(lines[path])
            missed = [key for own in (functions, lines) for key in own[path] if not own[path][key]]
            if missed:
                print(f"src/{path}:", *missed, file=out)
    for folder in sorted(total, key=lambda name: name == "all"):
        print(f"{folder:8}{ran[folder] / total[folder]:7.1%} of {total[folder]:6,} lines")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
