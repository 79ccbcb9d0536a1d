"""Every kind of array gives the fit of its values, and is left as it was."""

import ctypes
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from shapes import HEIGHT, bowl_grid, wavy

import lspia
from lspia._dlpack import Tensor

# Whole numbers, so that every type holds the same values.
POINTS = np.round(1000 * wavy()[0]) + 1000


def unaligned(points):
    records = np.zeros(len(points), [("flag", "u1"), ("xyz", "f8", 3)])
    records["xyz"] = points
    return records["xyz"]


def read_only(points):
    points.flags.writeable = False
    return points


class OnlyDlpack:
    def __init__(self, array):
        self.__dlpack__, self.__dlpack_device__ = array.__dlpack__, array.__dlpack_device__


IN_PLACE = {
    "packed": lambda p: p,
    "fortran": np.asfortranarray,
    "columns": lambda p: np.repeat(p, 2, axis=1)[:, ::2],
    "reversed rows": lambda p: p[::-1].copy()[::-1],
    "reversed columns": lambda p: p[:, ::-1].copy()[:, ::-1],
    "read-only": read_only,
    "unmasked": np.ma.array,
    "dlpack": OnlyDlpack,
}
CONVERTED = {
    "list": np.ndarray.tolist,
    "float32": np.float32,
    "int64": np.int64,
    "uint16": np.uint16,
    "long double": np.longdouble,
    "object": lambda p: p.astype(object),
    "big-endian": lambda p: p.astype(">f8"),
    "unaligned": unaligned,
    "records": lambda p: np.rec.fromarrays([p[:, 2], 0 * p[:, 0], *p.T[:2]], names="z,red,x,y"),
}


@pytest.mark.parametrize("form", [*IN_PLACE, *CONVERTED])
def test_any_array_gives_the_same_fit(form):
    source = POINTS.copy()
    fit = lspia.fit({**IN_PLACE, **CONVERTED}[form](source), **HEIGHT)
    assert_allclose(fit.control_points, lspia.fit(POINTS, **HEIGHT).control_points, atol=1e-7)
    assert_array_equal(source, POINTS)


def peak_bytes(points):
    tracemalloc.start()
    lspia.fit(points, **HEIGHT)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


@pytest.mark.parametrize("form", IN_PLACE)
def test_float64_is_not_copied(form):
    points = wavy(30000)[0]
    assert peak_bytes(IN_PLACE[form](points)) < points.nbytes / 4 < peak_bytes(np.float32(points))


@pytest.mark.parametrize("masked", ["points", "params", "weights"])
def test_masked_rows_are_skipped(masked):
    points, uv = wavy()
    arrays = {"points": points, "params": uv, "weights": np.ones(len(uv), int)}
    arrays[masked] = np.ma.array(arrays[masked])
    arrays[masked][:5] = 1000
    arrays[masked][:5] = np.ma.masked
    with pytest.warns(lspia.LspiaWarning, match="5"):
        fit = lspia.fit(**arrays, net=(5, 5))
    assert (fit.summary.points, fit.summary.skipped) == (795, 5)
    assert_allclose(fit.summary.sse, lspia.fit(points[5:], params=uv[5:], net=(5, 5)).summary.sse)
    assert np.all(arrays[masked].data[:5] == 1000)


def test_broadcast_weights_are_read_as_one_value():
    doubled = lspia.fit(POINTS, weights=np.broadcast_to(2.0, len(POINTS)), **HEIGHT)
    assert_allclose(doubled.summary.sse, 2 * lspia.fit(POINTS, **HEIGHT).summary.sse)


def test_three_axes_are_a_grid():
    grid = bowl_grid()[:, ::2]
    fit = lspia.fit(grid, param="uniform", net=(4, 4), operator="grid")
    assert_allclose(fit.sample((21, 11)), grid, atol=1e-8)
    given = lspia.fit(grid, params=grid[..., :2], weights=np.ones((21, 11)), net=(4, 4))
    assert_allclose(given(0.5, 0.5), [0.5, 0.5, 2], atol=1e-8)


@pytest.mark.parametrize(
    "arguments, kind, said",
    [
        ({"points": POINTS.T}, ValueError, r"points\.T"),
        ({"points": POINTS[:, 0]}, ValueError, r"shape \(n, 2\)"),
        ({"points": POINTS * 1j}, TypeError, "real numbers"),
        ({"points": []}, lspia.DataError, "no points"),
        ({"points": POINTS, "params": POINTS}, ValueError, "params must have shape"),
        ({"points": POINTS, "weights": [1, 2]}, ValueError, "weights must have shape"),
        ({"points": POINTS, "grid": (7, 7)}, ValueError, "grid"),
        ({"points": POINTS, "scale": 2}, TypeError, "applies to files"),
    ],
)
def test_a_wrong_array_is_refused(arguments, kind, said):
    with pytest.raises(kind, match=said):
        lspia.fit(**arguments)


class OnDevice:
    """What CuPy and PyTorch offer, over emulated device memory that the host cannot read."""

    def __init__(self, module, array):
        self.module, self.array, self.shape, self.streams = module, array, array.shape, []
        self.address = module.lspia_emulated_upload(array.ctypes.data, array.nbytes)

    def __del__(self):
        self.module.lspia_emulated_free(self.address)

    def astype(self, dtype):
        return OnDevice(self.module, self.array.astype(dtype))

    def reshape(self, shape):
        return OnDevice(self.module, self.array.reshape(shape))

    def __dlpack_device__(self):
        return (2, 0)

    def __dlpack__(self, stream=None):
        self.streams.append(stream)
        capsule = self.array.__dlpack__()
        get_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
        at = get_pointer(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, b"dltensor")
        tensor = Tensor.from_address(at)
        tensor.data, tensor.byte_offset, tensor.device_type = self.address - 64, 64, 2
        return capsule


@pytest.fixture
def to_device(emulated_gpu, monkeypatch):
    monkeypatch.setenv("LSPIA_CUDA_MODULE", emulated_gpu["LSPIA_CUDA_MODULE"])
    module = ctypes.CDLL(emulated_gpu["LSPIA_CUDA_MODULE"])
    module.lspia_emulated_upload.restype = ctypes.c_void_p
    module.lspia_emulated_upload.argtypes = [ctypes.c_void_p, ctypes.c_size_t]
    module.lspia_emulated_free.argtypes = [ctypes.c_void_p]
    return lambda array: OnDevice(module, array)


@pytest.mark.parametrize("form", [np.array, np.asfortranarray, np.float32])
def test_device_arrays_are_fitted_on_their_device(to_device, form):
    points, uv = map(form, wavy())
    weights = 1 + uv[:, 0]
    there = [to_device(array) for array in (points, uv, weights)]
    fit = lspia.fit(there[0], params=there[1], weights=there[2], net=(5, 5))
    peer = lspia.fit(points, params=uv, weights=weights, net=(5, 5), backend="reference")
    assert fit.summary.backend == "cuda" and there[0].streams == [1]
    assert_allclose(fit.control_points, peer.control_points, atol=1e-9)
    with pytest.raises(TypeError, match="host memory"):
        fit(there[1])


@pytest.mark.parametrize(
    "options",
    [
        {"param": "height", "bounds": (-0.1, 0.2), "pin": [(0.5, 0.5, 0.1)], "robust": True},
        {"param": "plane", "pin": [(0.5, 0.5, 0.1)], "flip": True},
    ],
    ids=str,
)
def test_device_arrays_obey_constraints(to_device, options):
    points, _ = wavy()
    there, here = (lspia.fit(array, net=(5, 5), **options) for array in (to_device(points), points))
    assert there.summary.backend == "cuda"
    assert_allclose(there.control_points, here.control_points, 0, 1e-7)
