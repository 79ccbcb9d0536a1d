"""The sizes of docs/limits.md. Beyond each there is a refusal that names its cause, and it comes
before memory is taken: every test runs under a cap.
"""

import ctypes
import functools
import gzip
import io
import json
import re
import resource
import struct
import zipfile
from pathlib import Path

import numpy as np
import pytest

import lspia
from lspia._errors import call
from lspia._library import c

pytestmark = pytest.mark.filterwarnings("ignore::lspia.LspiaWarning")

SEEDS = Path(__file__).parents[2] / "fuzz" / "seeds"
MODELS = {"curve": "model/arc", "surface": "model/heights", "cube": "model-patches/cube"}
X, Y = np.mgrid[:9, :9].reshape(2, -1)
POINTS = np.c_[X, Y + 0.1 * np.sin(X), np.sin(X) + Y**2 / 9]


def data_in_use():
    return 1024 * int(re.search(r"VmData:\s*(\d+)", Path("/proc/self/status").read_text())[1])


@pytest.fixture(autouse=True)
def cap(monkeypatch):
    """This process and its children get 200 MB more than it has. Threads' stacks would count."""
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    before = resource.getrlimit(resource.RLIMIT_DATA)
    resource.setrlimit(resource.RLIMIT_DATA, (data_in_use() + (200 << 20), before[1]))
    yield
    resource.setrlimit(resource.RLIMIT_DATA, before)


@pytest.fixture
def inputs(tmp_path):
    np.savetxt(tmp_path / "points.xyz", POINTS)
    for name, seed in MODELS.items():
        (tmp_path / name).symlink_to(SEEDS / f"{seed}.json")


def model(name):
    return lspia.load(SEEDS / f"{MODELS[name]}.json")


def test_the_cap_holds(cli, inputs):
    """Within the limits, memory that runs out is an error like any other."""
    assert "out of memory" in cli.error("fit", "points.xyz", "--net", "16384x16384")
    with pytest.raises(lspia.OutOfMemoryError):
        lspia.fit(POINTS, net=(16384, 16384), threads=1)


FIT_OPTIONS = [
    ("net", "268435457", "268435456"),
    ("net", "16384x16385", "268435456"),
    ("degree", "8", "1 to 7"),
    ("smooth-order", "8", "to 7"),
    ("patches", "100001", "100000"),
    ("threads", "1025", "1024"),
    ("threads", "1e10", "1024"),
    ("device", "2147483648", "2147483647"),
    ("correct", "2147483648", "2147483647"),
    ("max-iterations", "2e18", "1e18"),
    ("cycle", "2e15", "1e15"),
]


@pytest.mark.parametrize("name, value, words", FIT_OPTIONS)
def test_an_option_of_a_fit(cli, inputs, name, value, words):
    assert words in cli.error("fit", "points.xyz", f"--{name}", value, status=2)
    with pytest.raises(lspia.ArgumentError, match=words):
        lspia.fit(POINTS, **{name.replace("-", "_"): value})


@pytest.mark.parametrize(
    "command, words",
    [
        ("fit points.xyz --method hplspia --net 65x64", "4096"),
        ("fit points.xyz --memory 1023", "a size such as"),
        ("fit points.xyz --grid 2000000000x2000000000", "the input has 81"),
        ("fit points.xyz --grid 4000000000x4000000000", "2^63"),
        ("fit points.xyz --skip-lines 9223372036854775808", "2^63"),
        ("fit points.xyz --columns x" + ",value" * 769, "768"),
        ("info points.xyz --class 256", "255"),
        ("sweep points.xyz --net 4x4 --mu 0:1:1000001", "a million"),
        ("batch points.xyz -o out --threads 1025", "1024"),
        ("eval curve --samples 1000000001", "1,000,000,000"),
        ("eval curve --samples 1000000001 --spacing length", "1,000,000,000"),
        ("eval surface --samples 31623", "1,000,000,000"),
        ("eval cube --samples 12910", "1,000,000,000"),
        ("eval surface --derivative 4294967296x0", "0 to 7"),
        ("convert curve -o a.obj --samples 67108865", "67108864"),
        ("convert surface -o a.stl --samples 8192x8193", "67108864"),
        ("convert cube -o a.ply --samples 3345", "67108864"),
        ("convert surface -o a.asc --samples 8193x8193", "67108864"),
        ("convert surface -o a.asc --cell 7e-6", "2^38"),
        ("convert surface -o a.png --samples 8193x100", "8192"),
        ("convert curve -o a.png --samples 9223372036854775807", "8192"),
    ],
    ids=lambda text: text[:60],
)
def test_a_command(cli, inputs, tmp_path, command, words):
    assert words in cli.error(*command.split(), status=None)
    assert not list(tmp_path.glob("a.*"))


def test_a_comparison_keeps_to_the_limit_on_threads(cli, inputs):
    """It refuses no count, so it must not try to start two million."""
    env = {"OMP_STACKSIZE": "64K"}
    many, one = (
        cli.json("compare", "cube", "points.xyz", "--threads", n, env=env) for n in (2e6, 1)
    )
    assert many["rms"] == one["rms"]


def fit_in_c(points=None, **fields):
    points = points or c.points(count=81, dim=3, coords=c.array(data=POINTS.ctypes.data))
    call(c.fit, points, c.options(**fields), ctypes.byref(ctypes.c_void_p()))


def batch_in_c(count):
    members = c.members(count=count, points=ctypes.pointer(c.points(dim=3)))
    call(c.fit_batch, members, None, ctypes.byref(ctypes.c_void_p()))


def model_in_c(**fields):
    fields = {"param_dim": 1, "dim": 2, "degree": (1, 0), "net": (2, 0), **fields}
    call(c.model_create, c.spline(**fields), ctypes.byref(ctypes.c_void_p()))


CALLS = {
    "net": (lambda: fit_in_c(net=(2**62, 2**62)), "268435456"),
    "degree": (lambda: fit_in_c(degree=(8, 0)), "to 7"),
    "knots": (lambda: fit_in_c(knots_u=POINTS.ctypes.data, knot_count=(2**28 + 1, 0)), "268435456"),
    "patches": (lambda: fit_in_c(patches=100_001), "100000"),
    "threads": (lambda: fit_in_c(threads=1025), "1024"),
    "channels": (lambda: fit_in_c(c.points(dim=2**20 + 1, param_dim=1)), "1048576"),
    "members": (lambda: batch_in_c(2**31), "2147483647"),
    "model's net": (lambda: model_in_c(net=(2**28 + 1, 0)), "268435456"),
    "model's channels": (lambda: model_in_c(dim=2**20 + 1), "1048576"),
    "model's patches": (lambda: model_in_c(patch_count=2**24 + 1), "16777216"),
    "sample": (lambda: model("surface").sample(31623), "1,000,000,000"),
    "sample patches": (lambda: model("cube").sample(12910), "1,000,000,000"),
    "divide": (lambda: model("curve").divide(10**9 + 1), "1,000,000,000"),
    "derivative": (lambda: model("curve").derivative(8)(0.5), "7"),
    "derivative that wraps": (lambda: model("curve").derivative(2**32)(0.5), "at most"),
    "mesh": (lambda: model("surface").save("a.obj", samples=(8192, 8193)), "67108864"),
    "mesh that wraps": (lambda: model("curve").save("a.obj", samples=2**64 + 5), "at most"),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_call_from_c_or_python(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises((lspia.ArgumentError, lspia.UnsupportedError), match=CALLS[name][1]):
        CALLS[name][0]()


@pytest.mark.parametrize(
    "change, words",
    [
        ({"net": [2**31]}, "2147483647"),
        ({"net": [2**31 - 1]}, "must list 2147483647 points"),
        ({"degree": [2**31 - 1]}, "must list 2147483651 numbers"),
        ({"degree": [8], "knots": [list(range(12))]}, "1 to 7"),
        ({"remark": "DEEP"}, "depth"),
        ({"version": 3}, "up to version 2"),
    ],
)
def test_a_model_file(change, words):
    text = json.dumps({**json.loads(model("curve").to_json()), **change})
    with pytest.raises((lspia.FormatError, lspia.UnsupportedError), match=words):
        lspia.Model.from_json(text.replace('"DEEP"', "[" * 2049 + "]" * 2049))


def test_a_model_file_of_a_gigabyte(tmp_path):
    with open(tmp_path / "huge.json", "w") as file:
        file.write("{")
        file.truncate(1 << 30)
    with pytest.raises(lspia.UnsupportedError, match="1 GiB"):
        lspia.load(tmp_path / "huge.json")


def seal(name, data):
    """Makes a file of a changed seed: packs the parts of an archive, or mends E57's checksums."""
    if name.endswith(".parts"):
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for part in data.split(b"\n--part ")[1:]:
                path, _, body = part.partition(b"\n")
                archive.writestr(path.decode("latin-1"), body)
        return packed.getvalue()
    if name.endswith(".e57"):
        pages = [data[at : at + 1020] for at in range(0, len(data), 1024)]
        return b"".join(page + crc32c(page) for page in pages)
    return data


@functools.cache
def crc32c(page):
    crc = 0xFFFFFFFF
    for byte in page:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0x82F63B78 if crc & 1 else 0)
    return struct.pack(">I", crc ^ 0xFFFFFFFF)


def refusal_of(path, data):
    """What is wrong with the file, or nothing."""
    path.write_bytes(data)
    try:
        lspia.read(path, threads=1)
    except (lspia.FormatError, lspia.UnsupportedError, lspia.DataError) as error:
        return str(error)
    return ""


def inflated(data):
    """The file with each of its first numbers made huge in turn, as text and as binary."""
    for number in list(re.finditer(rb"(?<![\w.])\d+(?![\w.])", data))[:60]:
        for huge in (b"200000000", b"9000000000000000000"):
            yield data[: number.start()] + huge + data[number.end() :]
    for at in range(min(len(data), 400) if b"\0" in data else 0):
        yield data[:at] + b"\x7f\xff\xff\x7f" + data[at + 4 :]


FORMATS = "3mf e57 esri grass gwyddion las npy off pcd ply ptx sdf stl tecplot x3p xlsx zmap"


@pytest.mark.parametrize("folder", FORMATS.split())
def test_no_number_in_a_file_is_believed(folder, tmp_path):
    """A compressed file has no size to check a header against."""
    refused = 0
    for seed in (SEEDS / folder).iterdir():
        for data in inflated(seed.read_bytes()):
            data, path = seal(seed.name, data), tmp_path / seed.name
            refused += bool(refusal_of(path, data)) + bool(refusal_of(path, gzip.compress(data)))
    assert refused > 0


PLY = b"ply\nformat ascii 1.0\n"
PCD = b"VERSION .7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nWIDTH 300000000\nHEIGHT 1\nDATA "
PACKED_PCD = PCD + b"binary_compressed\n"
COMPONENT = b'<component objectid="1"/>'

FILES = {
    "line": (
        lambda: gzip.compress(b"1 2 3\n" * 99_999) + gzip.compress(b"1" * 2**20) * 200,
        "64 MiB",
    ),
    "titles": (lambda: b"a title\n" * (3 << 20) + b"1 2 3\n", "16 MiB"),
    "id": (lambda: b"id,x,y\na,1,2\n" + b"b" * 4096 + b",3,4\n", "4095"),
    "PLY elements": (lambda: PLY + b"element a 0\n" * 257 + b"end_header\n", "256 elements"),
    "PLY properties": (lambda: PLY + b"element a 0\n" + b"property int b\n" * 4097, "4096"),
    "PCD fields": (lambda: PCD.replace(b"z", b"z" + b" a" * 1022) + b"ascii\n", "1024"),
    "PCD record": (lambda: PCD.replace(b"W", b"COUNT 1 1 300000\nW") + b"binary\n", "limit"),
    "PCD points": (lambda: PCD + b"binary\n", "300000000"),
    "PCD unpacked": (
        lambda: PACKED_PCD + struct.pack("<II", 2, 3_600_000_000) + b"\0a",
        "do not have the size",
    ),
    "PCD packed": (lambda: PACKED_PCD + struct.pack("<II", 2**31, 3_600_000_000), "truncated"),
    "NPY header": (lambda: b"\x93NUMPY\2\0" + struct.pack("<I", 2**20 + 1) + b"{", "header"),
    "Tecplot variables": (lambda: b"VARIABLES =" + b' "a"' * 257 + b"\nZONE\n1\n", "256"),
    "Tecplot repeats": (lambda: b'VARIABLES = "X" "Y"\nZONE\n1048577*1\n', "1048576"),
    "3MF nesting": (
        lambda: seal(
            ".parts",
            (SEEDS / "3mf/mesh.parts")
            .read_bytes()
            .replace(COMPONENT, COMPONENT.replace(b"1", b"2")),
        ),
        "hold themselves",
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_a_file_of_points(name, tmp_path):
    assert FILES[name][1] in refusal_of(tmp_path / "points", FILES[name][0]())
