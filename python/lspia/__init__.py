"""Fits B-spline and NURBS curves and surfaces to point clouds.

    fit = lspia.fit(points, net=(32, 32))
    print(fit.summary.rms)
    fit.save("part.step")

Keywords are the options of the `lspia` command, with _ for -.
"""

from . import device as device
from ._batch import Batch, fit_batch, fit_frames
from ._cloud import Cloud, FileInfo
from ._errors import (
    ArgumentError,
    BackendError,
    CancelledError,
    DataError,
    DivergedError,
    Error,
    FileError,
    FormatError,
    LspiaWarning,
    OutOfMemoryError,
    UnsupportedError,
)
from ._fit import Fit, History, Plan, fit
from ._library import c as _c
from ._model import Comparison, Model, Volume, compare, load
from ._outputs import Distances, Residuals
from ._progress import Progress
from ._read import info, read, read_chunks
from ._stream import Sums, fit_stream
from ._summary import Seconds, Stage, Summary
from ._sweep import Run, sweep
from ._verify import Check, Device, Verdict, devices, verify

__version__: str = _c.version().decode()

__all__ = [
    "ArgumentError",
    "BackendError",
    "Batch",
    "CancelledError",
    "Check",
    "Cloud",
    "Comparison",
    "DataError",
    "Device",
    "Distances",
    "DivergedError",
    "Error",
    "FileError",
    "FileInfo",
    "Fit",
    "FormatError",
    "History",
    "LspiaWarning",
    "Model",
    "OutOfMemoryError",
    "Plan",
    "Progress",
    "Residuals",
    "Run",
    "Seconds",
    "Stage",
    "Summary",
    "Sums",
    "UnsupportedError",
    "Verdict",
    "Volume",
    "compare",
    "devices",
    "fit",
    "fit_batch",
    "fit_frames",
    "fit_stream",
    "info",
    "load",
    "read",
    "read_chunks",
    "sweep",
    "verify",
]

# Tracebacks and pickles then name the public place, which outlasts the inner modules.
for _name in __all__:
    globals()[_name].__module__ = __name__
