"""The header in other languages' compilers, the examples, and the samples' script."""

import os
import re
import subprocess
import sys

import pytest


@pytest.mark.parametrize("language, standard", [("c", "c99"), ("c++", "c++11")])
def test_the_header_compiles_strictly(source_dir, tool, language, standard):
    code = """#include <lspia.h>
              int main(void) { lspia_options o = LSPIA_INIT(lspia_options); return o.curve; }"""
    flags = ["-Wall", "-Wextra", "-pedantic", "-Werror", "-fsyntax-only", f"-std={standard}"]
    command = [tool("cc"), *flags, "-I", source_dir / "include", "-x", language, "-"]
    subprocess.run(command, input=code, text=True, check=True)


EXAMPLES = {
    "scan_to_step.c": ("data/hood.ply hood.step", r"RMS (9\.\d+e-05|0\.0001)"),
    "curve.c": ("", "radius 10.00"),
    "frames.c": ("", "frame 4: RMS"),
    "scan_to_step.py": ("data/hood.ply hood.step", r"RMS (9\.\d+e-05|0\.0001)"),
    "airfoil.py": ("data/airfoil.dat", "perimeter 2.04"),
    "tree_heights.py": ("data/terrain.las", "tallest tree 25 m"),
}


def test_every_example_is_listed(source_dir):
    found = {path.name for path in (source_dir / "examples").iterdir() if path.is_file()}
    assert found == {*EXAMPLES, "CMakeLists.txt"}


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_runs(source_dir, build_dir, as_user, name):
    arguments, printed = EXAMPLES[name]
    built = [build_dir / "examples" / name.removesuffix(".c")]
    program = built if name.endswith(".c") else [sys.executable, source_dir / "examples" / name]
    assert re.search(printed, as_user(*program, *arguments.split()))


def test_the_samples_are_what_their_script_makes(source_dir, tmp_path):
    subprocess.run([sys.executable, source_dir / "data/generate.py", tmp_path], check=True)
    assert {*os.listdir(tmp_path), "generate.py", "tiles"} == set(os.listdir(source_dir / "data"))
    for made in tmp_path.iterdir():
        assert made.read_bytes() == (source_dir / "data" / made.name).read_bytes(), made.name
