"""Arrays on a CUDA device, such as CuPy's and PyTorch's, seen through DLPack."""

from __future__ import annotations

import contextlib
import ctypes
import math
import sys
from typing import Any

CUDA, _CUDA_MANAGED = 2, 13
_FLOAT64, _FLOAT32 = (2, 64, 1), (2, 32, 1)
_LEGACY_DEFAULT_STREAM = 1


class Tensor(ctypes.Structure):
    """DLTensor, with which a DLManagedTensor starts."""

    _fields_ = [
        ("data", ctypes.c_void_p),
        ("device_type", ctypes.c_int32),
        ("device_id", ctypes.c_int32),
        ("ndim", ctypes.c_int32),
        ("code", ctypes.c_uint8),
        ("bits", ctypes.c_uint8),
        ("lanes", ctypes.c_uint16),
        ("shape", ctypes.POINTER(ctypes.c_int64)),
        ("strides", ctypes.POINTER(ctypes.c_int64)),
        ("byte_offset", ctypes.c_uint64),
    ]


_open_capsule = ctypes.PYFUNCTYPE(ctypes.POINTER(Tensor), ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def on_device(array: Any) -> bool:
    where = getattr(array, "__dlpack_device__", None)
    return where is not None and where()[0] in (CUDA, _CUDA_MANAGED)


def _made_current(array: Any) -> Any:
    """PyTorch and CuPy export an array only while its device is the current one."""
    torch = sys.modules.get("torch")
    if torch is not None and isinstance(array, torch.Tensor):
        return torch.cuda.device(array.device)
    device = getattr(array, "device", None)
    return device if hasattr(device, "__enter__") else contextlib.nullcontext()


def _widen(array: Any, name: str) -> Any:
    if hasattr(array, "double"):
        return array.double()
    if hasattr(array, "astype"):
        return array.astype("float64")
    raise TypeError(f"{name} on a device must be float64; convert them there first")


class DeviceArray:
    """Float64 memory on a device, ready for work on `stream`; with `float32`, an array that is so.

    `strides` count its numbers.
    """

    def __init__(self, array: Any, name: str, stream: int, float32: bool = False) -> None:
        wanted = _FLOAT32 if float32 else _FLOAT64
        with _made_current(array):
            tensor = self._borrow(array, stream)
            if (tensor.code, tensor.bits, tensor.lanes) != wanted:
                tensor = self._borrow(_widen(array, name), stream)
        if (tensor.code, tensor.bits, tensor.lanes) != wanted:
            raise TypeError(f"{name} could not be made float{wanted[1]} on their device")
        self.address: int = (tensor.data or 0) + tensor.byte_offset
        self.device: int = tensor.device_id
        self.shape: tuple[int, ...] = tuple(tensor.shape[: tensor.ndim])
        packed = [math.prod(self.shape[axis + 1 :]) for axis in range(tensor.ndim)]
        self.strides = tuple(tensor.strides[: tensor.ndim] if tensor.strides else packed)

    def _borrow(self, array: Any, stream: int) -> Any:
        # The capsule is kept unconsumed, so its own destructor gives the memory back.
        self._array = array
        self._capsule = array.__dlpack__(stream=stream or _LEGACY_DEFAULT_STREAM)
        return _open_capsule(self._capsule, b"dltensor").contents
