"""Results that stay on a device, and arrays on other devices than the first."""

import contextlib
import ctypes
import gc
import pickle
import sys
import types

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from shapes import circle, wavy

import lspia
from lspia._dlpack import Tensor, _open_capsule

DEVICE_TO_HOST = 2


class OnDevice:
    """What CuPy, PyTorch and JAX have in common, over the library's own device memory."""

    def __init__(self, array, index=0):
        self.array, self.index, self.shape, self.ndim = array, index, array.shape, array.ndim
        self.dtype = array.dtype
        if array.dtype == np.float32:  # Its bytes, in an even number of floats.
            array = np.append(array, np.zeros(array.size % 2, np.float32)).view(np.float64)
        self.memory = lspia.device.Tensor(array.shape, index, array)

    def __len__(self):
        return len(self.array)

    def __getitem__(self, key):
        return type(self)(self.array[key], self.index)

    def reshape(self, shape):
        return type(self)(self.array.reshape(shape), self.index)

    def astype(self, dtype):
        return type(self)(self.array.astype(dtype), self.index)

    def __dlpack_device__(self):
        return (2, self.index)

    def __dlpack__(self, stream=None):
        if self.array.dtype == np.float64:
            return self.memory.__dlpack__(stream=stream)
        capsule = np.array(self.array, order="C").__dlpack__()
        found = _open_capsule(capsule, b"dltensor").contents
        found.data, found.device_type, found.device_id = self.memory.address, 2, self.index
        return capsule


@pytest.fixture
def emulator(emulated_gpu, monkeypatch):
    monkeypatch.setenv("LSPIA_CUDA_MODULE", emulated_gpu["LSPIA_CUDA_MODULE"])
    module, pointer = ctypes.CDLL(emulated_gpu["LSPIA_CUDA_MODULE"]), ctypes.c_void_p
    module.lspia_emulated_controls.restype = ctypes.POINTER(ctypes.c_int)
    module.cudaMemcpyAsync.argtypes = [pointer, pointer, ctypes.c_size_t, ctypes.c_int, pointer]
    module.cudaStreamSynchronize.argtypes = [pointer]
    return module


def fetch(emulator, address, shape):
    """None if no allocation is there."""
    out = np.empty(shape)
    if out.size and emulator.cudaMemcpyAsync(
        out.ctypes.data, address, out.nbytes, DEVICE_TO_HOST, 0
    ):
        return None
    assert emulator.cudaStreamSynchronize(0) == 0
    return out


@pytest.fixture
def read(emulator):
    """Reads a tensor by what its capsule says."""

    def consume(tensor):
        capsule = tensor.__dlpack__(stream=1, max_version=(1, 0))
        found = _open_capsule(capsule, b"dltensor").contents
        assert (found.device_type, found.device_id) == tensor.__dlpack_device__() == (2, 0)
        assert (found.code, found.bits, found.lanes, found.byte_offset) == (2, 64, 1, 0)
        out = fetch(emulator, found.data, found.shape[: found.ndim])
        assert not out.size or out.strides == tuple(8 * s for s in found.strides[: found.ndim])
        return out

    return consume


def rational(model):
    weights = 1 + np.random.default_rng(0).random(model.net)
    return lspia.Model(model.control_points + 5e5, model.knots, model.degree, weights=weights)


MODELS = {
    "surface": lambda: lspia.fit(wavy()[0], params=wavy()[1], net=(6, 7), degree=(3, 5)),
    "nurbs": lambda: rational(MODELS["surface"]()),
    "loop": lambda: lspia.fit(circle(), net=8, periodic=True),
}


def test_control_points_come_back_on_the_device(read):
    model = MODELS["surface"]()
    assert_array_equal(read(lspia.device.control_points(model)), model.control_points)


@pytest.mark.parametrize("kind", MODELS)
def test_evaluations_equal_the_hosts(read, kind):
    model = MODELS[kind]()
    shape = (10, 30, 2)[: 1 + model.param_dim]
    params = np.random.default_rng(1).uniform(-0.1, 1.1, shape)
    params[0, 0], params[0, 1], params[0, 2] = (
        np.nan,
        np.array(model.domain)[:, 1].squeeze(),
        np.inf,
    )
    for order in [(0, 0), (1, 0), (5, 0), (2, 1)][: 2 + model.param_dim]:
        expected = model(params, derivative=order)
        found = read(lspia.device.evaluate(model, OnDevice(params), derivative=order))
        assert np.isfinite(expected).mean() > 0.5 and np.isnan(expected[0, 0]).all()
        assert_array_equal(np.isnan(found), np.isnan(expected))
        known = ~np.isnan(expected)
        assert_allclose(found[known], expected[known], atol=1e-12 * abs(expected[known]).max())
    assert read(lspia.device.evaluate(model, OnDevice(params[:0]))).shape == (0, 30, model.dim)


@pytest.mark.parametrize("kind", ["surface", "loop"])
@pytest.mark.filterwarnings("ignore:.*outside the model")
def test_distances_equal_the_hosts(read, kind):
    model = MODELS[kind]()
    points = (wavy(100)[0] if kind == "surface" else circle()) * 1.01
    points[3] = np.nan
    expected, used = model.compare(points), np.arange(len(points)) != 3
    distances, params = map(read, lspia.device.project(model, OnDevice(points)))
    assert np.isnan(distances[3]) and params.shape == expected.params.shape
    assert_allclose(distances[used], expected.distances[used], atol=1e-9, equal_nan=False)
    assert_allclose(model(params[used]), model(expected.params[used]), atol=1e-6, equal_nan=False)
    assert_array_equal(read(lspia.device.distances(model, OnDevice(points))), distances)


def test_a_result_serves_as_an_input(read):
    model = MODELS["surface"]()
    on_model = lspia.device.evaluate(model, OnDevice(0.1 + 0.8 * wavy(50)[1]))
    assert abs(read(lspia.device.distances(model, on_model))).max() < 1e-9


def test_memory_lasts_until_its_last_user_lets_go(emulator):
    tensor = lspia.device.Tensor((2,), 0, np.array([1.0, 2.0]))
    address, unused, taken = tensor.address, tensor.__dlpack__(), tensor.__dlpack__()
    managed = ctypes.addressof(_open_capsule(taken, b"dltensor").contents)
    used = b"used_dltensor"
    ctypes.pythonapi.PyCapsule_SetName(ctypes.py_object(taken), used)
    with pytest.raises((RuntimeError, BufferError), match="device"):
        np.from_dlpack(tensor)
    del tensor, unused, taken
    gc.collect()
    assert_array_equal(fetch(emulator, address, (2,)), [1, 2])
    deleter = ctypes.c_void_p.from_address(managed + ctypes.sizeof(Tensor) + 8).value
    ctypes.CFUNCTYPE(None, ctypes.c_void_p)(deleter)(managed)
    assert fetch(emulator, address, (2,)) is None


def test_wrong_requests_are_refused(emulator):
    model, (points, uv) = MODELS["surface"](), wavy(9)
    with pytest.raises(TypeError, match=r"use model\(params\)"):
        lspia.device.evaluate(model, uv)
    with pytest.raises(TypeError, match="use model.compare"):
        lspia.device.distances(model, points)
    with pytest.raises(lspia.ArgumentError, match=r"shape \(..., 2\)"):
        lspia.device.evaluate(model, OnDevice(points))
    with pytest.raises(lspia.ArgumentError, match="order"):
        lspia.device.evaluate(model, OnDevice(uv), derivative=9)
    with pytest.raises(lspia.DataError, match="2 coordinates"):
        lspia.device.distances(model, OnDevice(uv))
    with pytest.raises(lspia.BackendError, match="no GPU 5"):
        lspia.device.control_points(model, 5)
    with pytest.raises(lspia.ArgumentError, match="length -1"):
        lspia.device.Tensor((2, -1), 0)
    with pytest.raises(BufferError, match="only shares"):
        lspia.device.control_points(model).__dlpack__(dl_device=(1, 0))
    with pytest.raises(TypeError, match="pickle"):
        pickle.dumps(lspia.device.control_points(model))


class Selective(OnDevice):
    """Like PyTorch's tensors, it is exported only while its device is the current one."""

    current = 0

    @staticmethod
    @contextlib.contextmanager
    def select(index):
        before, Selective.current = Selective.current, index
        yield
        Selective.current = before

    def __dlpack__(self, stream=None):
        if self.index != Selective.current:
            raise BufferError("Can't export tensors on a different CUDA device index")
        return super().__dlpack__(stream)


class LikeTorch(Selective):
    device = property(lambda self: self.index)


class LikeCupy(Selective):
    device = property(lambda self: self.select(self.index))


@pytest.mark.parametrize("kind", [LikeTorch, LikeCupy])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_an_array_on_the_second_device_is_fitted_there(emulator, monkeypatch, kind, dtype):
    cuda = types.SimpleNamespace(device=Selective.select)
    monkeypatch.setitem(sys.modules, "torch", types.SimpleNamespace(Tensor=LikeTorch, cuda=cuda))
    settings, points = emulator.lspia_emulated_controls(), wavy()[0].astype(dtype)
    settings[1] = 2  # The number of devices.
    try:
        fit = lspia.fit(kind(points, 1), net=(5, 5))
        assert lspia.device.distances(fit, kind(points, 1)).__dlpack_device__() == (2, 1)
    finally:
        gc.collect()
        settings[1] = 1
    assert fit.summary.backend == "cuda" and Selective.current == 0
    assert_allclose(fit.control_points, lspia.fit(points, net=(5, 5)).control_points, atol=1e-9)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("stacked", [True, False])
def test_a_batch_shares_parameters_and_weights_on_the_device(emulator, monkeypatch, dtype, stacked):
    monkeypatch.delattr(OnDevice, "astype")  # Nothing is widened on the device.
    uv = wavy(300)[1].astype(dtype)
    clouds = np.stack([np.column_stack([uv, np.sin(k * uv[:, 0])]) for k in range(4)])
    shared = {"params": uv, "weights": 1 + uv[:, 1]}
    there = OnDevice(clouds) if stacked else [OnDevice(cloud) for cloud in clouds]
    batch = lspia.fit_batch(there, net=(5, 5), **{k: OnDevice(v) for k, v in shared.items()})
    singles = [lspia.fit(cloud, net=(5, 5), **shared).control_points for cloud in clouds]
    assert batch[3].summary.backend == "cuda"
    assert_allclose(batch.control_points, singles, atol=1e-9, equal_nan=False)


def test_a_batch_may_mix_float32_and_float64(emulator):
    clouds = [wavy(300)[0].astype(dtype) for dtype in (np.float32, np.float64)]
    batch = lspia.fit_batch([OnDevice(cloud) for cloud in clouds], net=(5, 5))
    singles = [lspia.fit(cloud, net=(5, 5)).control_points for cloud in clouds]
    assert_allclose(batch.control_points, singles, atol=1e-9, equal_nan=False)


@pytest.mark.parametrize("distance", ["normal", "vertical"])
def test_a_comparison_may_bring_back_its_figures_alone(emulator, distance):
    points = wavy()[0].copy()
    model = lspia.fit(
        points[points[:, 0] < np.quantile(points[:, 0], 0.9)], param="height", net=(6, 6)
    )
    points[3, 1] = np.nan
    with pytest.warns(Warning, match="outside|exceeds"):
        expected = model.compare(points, distance=distance, backend="cpu")
        found = lspia.device.compare(model, OnDevice(points), distance=distance, max_error=1e-9)
    assert (found.points, found.outside) == (len(points) - 1, expected.beyond.sum())
    assert (found.distance, found.goal_met) == (distance, False)
    sizes = np.abs(expected.distances)
    assert_allclose([found.max, found.p95], np.nanquantile(sizes, [1, 0.95]), rtol=1e-9)
    assert_allclose(found.inside.mean, np.nanmean(sizes[~expected.beyond]), rtol=1e-9)
