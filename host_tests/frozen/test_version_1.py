"""What version 1 promised. Add to the files of this folder, and never change what they hold."""

import json
import sys
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import lspia
from lspia._library import c

HERE = Path(__file__).parent
# Computed from the model files by SciPy's NdBSpline.
POINTS = json.loads((HERE / "points.json").read_text())


@pytest.mark.parametrize("name", sorted(path.stem for path in (HERE / "models").iterdir()))
def test_a_model_file_keeps_its_meaning(name):
    path = HERE / "models" / f"{name}.json"
    model = lspia.load(path)
    assert_allclose(model(POINTS[name]["at"]), POINTS[name]["points"], rtol=1e-14, atol=1e-14)
    frozen, written = json.loads(path.read_text()), json.loads(model.to_json())
    frozen.pop("remark", None)
    assert {key: written[key] for key in frozen} == frozen


def test_the_c_program_runs(as_user, tool, source_dir, build_dir):
    library = [f"-L{build_dir}", f"-Wl,-rpath,{build_dir}", "-llspia", "-lm"]
    strict = ["-std=c99", "-pedantic", "-Wall", "-Werror", f"-I{source_dir}/include"]
    as_user(tool("cc"), *strict, HERE / "program.c", "-o", "program", *library)
    assert as_user("./program") == "passed\n"


def test_the_python_program_runs(as_user):
    assert as_user(sys.executable, HERE / "program.py") == "passed\n"


def test_the_exported_symbols_are_those_listed(as_user, tool, build_dir):
    table = as_user(tool("nm"), "--dynamic", "--defined-only", build_dir / "liblspia.so")
    exported = {line.split()[-1] for line in table.splitlines()}
    assert exported == set((HERE / "symbols.txt").read_text().split()) == set(c.functions)


def test_fields_and_constants_keep_their_places():
    """Each line of layout.txt is a constant and its value, or a struct and its fields' offsets."""
    for name, *rest in map(str.split, (HERE / "layout.txt").read_text().splitlines()):
        if name in c.constants:
            assert rest == [str(c.constants[name])], name
        else:
            struct = c.types[name]
            fields = [f"{field}@{getattr(struct, field).offset}" for field, _ in struct._fields_]
            # Only a struct that starts with its size may grow.
            assert rest == (fields[: len(rest)] if rest[0] == "size@0" else fields), name


def test_every_constant_and_field_is_listed():
    """A struct that grows gets one more line, with all its fields."""
    lines = [line.split() for line in (HERE / "layout.txt").read_text().splitlines()]
    listed = {(name, len(rest)) for name, *rest in lines}
    structs = {name: kind for name, kind in c.types.items() if hasattr(kind, "_fields_")}
    assert {(name, 1) for name in c.constants} <= listed
    assert {(name, len(kind._fields_)) for name, kind in structs.items()} <= listed
