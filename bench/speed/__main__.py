"""Times lspia beside its peers in one run, and checks that each reached the same error.

cmake -B build -DLSPIA_BENCH=ON && cmake --build build
PYTHONPATH=python .venv/bin/python bench/speed [--rounds 3] [NAME ...]
"""

import argparse
import subprocess
import sys

from growth import report_growth, report_nets
from loops import report_loops
from race import HEAD
from races import BUILD, RACES


def main() -> int:
    names = [*RACES, "passes", "loops", "growth", "nets"]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help=f"some of: {' '.join(names)}")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    chosen = arguments.names or names
    if unknown := set(chosen) - set(names):
        parser.error(f"there is no benchmark named {unknown.pop()}")

    print(HEAD)
    races = (race for name in chosen if name in RACES for race in RACES[name]())
    agreed = [race.run(arguments.rounds) for race in races]
    if "passes" in chosen:
        print(flush=True)
        subprocess.run([BUILD / "bench_passes"], check=True)
    for name, report in (("loops", report_loops), ("growth", report_growth), ("nets", report_nets)):
        if name in chosen:
            print()
            report()
    return 0 if all(agreed) else 1


sys.exit(main())
