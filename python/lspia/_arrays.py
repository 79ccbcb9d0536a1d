"""Any array as an lspia_array, copied only where the library cannot read it in place."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured

from ._dlpack import DeviceArray, on_device
from ._errors import ArgumentError
from ._library import Floats, c


def _plain(values: Any) -> Any:
    return values.detach() if getattr(values, "requires_grad", False) else values


def host_array(values: Any, name: str) -> Floats:
    """Aligned float64, with NaN for what is masked."""
    if on_device(values):
        raise TypeError(f"{name} must be in host memory here; copy them there, or see lspia.device")
    values = _plain(values)
    if hasattr(values, "__dlpack__") and not hasattr(values, "__array__"):
        values = np.from_dlpack(values)
    array = np.asanyarray(values)
    if array.dtype.names:
        axes = [axis for axis in "xyz" if axis in array.dtype.names]
        array = structured_to_unstructured(array[axes] if len(axes) > 1 else array)
    if array.dtype.kind not in "biufO":
        raise TypeError(f"{name} must be real numbers, not {array.dtype}")
    if np.ma.is_masked(array):
        array = np.ma.filled(array.astype(np.float64), np.nan)
    return np.require(array, np.float64, ["ALIGNED", "ENSUREARRAY"])


class Matrix:
    """An array of any shape, whose last axis or else one column becomes the library's columns."""

    def __init__(self, values: Any, name: str, stream: int = 0) -> None:
        self.name, self._stream = name, stream
        self.values = _plain(values) if on_device(values) else host_array(values, name)
        self.shape = tuple(self.values.shape)
        self.device: int | None = None

    def rows(self, columns: int, float32: bool = False) -> Any:
        """The lspia_array of `columns` columns, which keeps its memory alive."""
        shape = (math.prod(self.shape) // columns, columns)
        table = self.values if self.shape == shape else self.values.reshape(shape)
        if isinstance(table, np.ndarray):
            table = table if any(table.strides) else table.copy()
            array = c.array(data=table.ctypes.data)
            strides = tuple(stride // table.itemsize for stride in table.strides)
        else:
            table = DeviceArray(table, self.name, self._stream, float32)
            array = c.array(data=table.address, memory=c.DEVICE)
            strides, self.device = table.strides, table.device
        # Two zero strides would be read as packed rows.
        array.row_stride, array.column_stride = strides[0], strides[1] if columns > 1 else 1
        if math.prod(shape) > 1 and not (array.row_stride or array.column_stride):
            raise ArgumentError(f"{self.name} are one number, broadcast; pass a real array")
        array.owner = table
        return array


def places(values: tuple[Any, ...], columns: int, name: str) -> tuple[Any, tuple[int, ...]]:
    """One array of rows, or an array for each column, as an lspia_array and the rows' shape."""
    arrays = [host_array(value, name) for value in values]
    if len(arrays) == columns > 1:
        arrays = [np.stack(np.broadcast_arrays(*arrays), axis=-1)]
    if len(arrays) != 1:
        raise TypeError(f"this model takes {columns} {name} a point, not {len(arrays)}")
    shape = arrays[0].shape
    if columns == 1 and not (len(shape) == 2 and shape[1] == 1):
        shape = (*shape, 1)
    if shape[-1:] != (columns,):
        raise ArgumentError(f"{name} must have shape (..., {columns}), not {shape}")
    return Matrix(arrays[0], name).rows(columns), shape[:-1]
