"""The two halves of scripts/mutate.

`copy FOLDER` copies the files that standard input names, with a switch for each fault in them.
`test [WORD...]` then turns one switch at a time through LSPIA_FAULT, so one build serves all.
"""

import functools
import os
import re
import resource
import shutil
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from count_tests import Outcome, criterion_outcomes, pytest_outcomes

# A fault may keep a loop from ending.
MAX_SECONDS = 300

SWITCH = """
static int {flag};
__attribute__((constructor)) static void set_{flag}(void) {{
    const char *fault = getenv("LSPIA_FAULT");
    {flag} = fault && strcmp(fault, "{name}") == 0;
}}
"""


@dataclass
class Fault:
    file: str
    anchor: str
    instead: str
    tests: str

    @property
    def name(self) -> str:
        return f"{self.file}:{self.anchor}"

    def plant(self, source: str) -> str:
        flag = f"without_{self.anchor}"
        if self.anchor.isupper():
            pattern, switched = rf"\b{self.anchor}\b", f"({flag} ? {self.instead} : {self.anchor})"
        else:
            pattern = rf"^\w[^\n(]*\b{self.anchor}\([^;{{]*\{{"
            switched = rf"\g<0> if ({flag}) return {self.instead};"
        planted, count = re.subn(pattern, switched, source, flags=re.MULTILINE)
        if count == 0:
            sys.exit(f"src/{self.file} no longer has {self.anchor}: correct scripts/faults.txt")
        switch = SWITCH.format(flag=flag, name=self.name)
        return f"#include <stdlib.h>\n#include <string.h>\n{switch}{planted}"


def read_faults() -> list[Fault]:
    lines = Path("scripts/faults.txt").read_text().splitlines()
    rows = [line.split(" | ") for line in lines if line and not line.startswith("#")]
    return [Fault(*map(str.strip, row)) for row in rows]


def copy(folder: Path, names: list[str]) -> None:
    """Leaves files that are already right alone, so that they are not built again."""
    files = {folder / name: Path(name).read_bytes() for name in names if Path(name).is_file()}
    for fault in read_faults():
        path = folder / "src" / fault.file
        files[path] = fault.plant(files.get(path, b"").decode()).encode()
    for path in list(folder.rglob("*")):
        made_there = path.relative_to(folder).parts[0] in ("build", ".deps")
        if path.is_file() and path not in files and not made_there:
            path.unlink()
    for path, content in files.items():
        if not path.exists() or path.read_bytes() != content:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
            shutil.copymode(path.relative_to(folder), path)


def limit_time() -> None:
    resource.setrlimit(resource.RLIMIT_CPU, (MAX_SECONDS, MAX_SECONDS))


def run(tests: str, fault: str) -> list[Outcome]:
    """Runs tests until the first failure."""
    report = Path("build/report").resolve()
    report.unlink(missing_ok=True)
    if ".py" in tests:
        command = [sys.executable, "-m", "pytest", "-x", f"--junit-xml={report}"]
        command.append(f"host_tests/{tests}")
    else:
        suite, pattern = tests.split(":")
        command = [f"build/tests/test_{suite}", "-fj1", f"--tap={report}", f"--filter={pattern}"]
    env = {**os.environ, "LSPIA_FAULT": fault}
    subprocess.run(command, env=env, capture_output=True, preexec_fn=limit_time, check=False)
    if not report.exists():
        return [(f"{tests}, which crashed or hung", "failed", "")]
    return list((pytest_outcomes if ".py" in tests else criterion_outcomes)(report))


@functools.cache
def can_judge(tests: str) -> bool:
    """False if they are skipped here."""
    # Criterion gives that reason for the tests that its pattern leaves out.
    found = {status for _, status, reason in run(tests, "") if reason != "test was skipped"}
    if "failed" in found or not found:
        sys.exit(f"{tests} fails without any fault, or is no test: correct scripts/faults.txt")
    return "passed" in found


def judge(fault: Fault) -> str:
    usable = [tests for tests in fault.tests.split() if can_judge(tests)]
    outcomes = (outcome for tests in usable for outcome in run(tests, fault.name))
    if any(status == "failed" for _, status, _ in outcomes):
        return "noticed"
    return "SURVIVED" if usable else "skipped"


def test(words: list[str]) -> None:
    verdicts: Counter[str] = Counter()
    for fault in read_faults():
        if not words or any(word in fault.name for word in words):
            verdict = judge(fault)
            verdicts[verdict] += 1
            print(f"{verdict:9}{fault.name}", flush=True)
    print(", ".join(f"{count} {verdict}" for verdict, count in verdicts.items()) or "no such fault")
    sys.exit(not verdicts or "SURVIVED" in verdicts)


if __name__ == "__main__":
    if sys.argv[1] == "copy":
        copy(Path(sys.argv[2]), sys.stdin.read().split("\0"))
    else:
        test(sys.argv[2:])
