"""Fitting points that come in chunks, in memory that follows the net."""

from __future__ import annotations

import ctypes
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from ._cloud import Cloud, Points
from ._errors import call
from ._fit import AllOptions, Fit, announce, fit_of
from ._library import Handle, c, view
from ._problem import Problem
from ._read import as_paths, read_chunks

if TYPE_CHECKING:
    from typing_extensions import Unpack


def _passes(source: Any, problem: Problem) -> Callable[[], Iterable[Any]]:
    """A function that gives the chunks anew."""
    if paths := as_paths(source):
        reading, problem.reading = problem.read_options(), {}
        if "-" in paths:
            raise TypeError("standard input cannot be read twice; save it as a file, or use Sums")
        return lambda: (chunk for path in paths for chunk in read_chunks(path, **reading))
    if isinstance(source, Iterator):
        raise TypeError("an iterator cannot be read twice; pass a function that makes it anew")
    return source if callable(source) else lambda: source


@contextmanager
def _interrupts_kept(raised: list[BaseException]) -> Iterator[None]:
    """Ctrl-C would raise as a callback is entered, before its `try`, and ctypes would drop that."""
    before = signal.getsignal(signal.SIGINT)
    if not callable(before) or threading.current_thread() is not threading.main_thread():
        yield
        return

    def keep(*arguments: Any) -> None:
        try:
            before(*arguments)
        except BaseException as error:
            raised.append(error)

    signal.signal(signal.SIGINT, keep)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def fit_stream(source: Any, *, residuals: bool = False, **options: Unpack[AllOptions]) -> Fit:
    """Fits as `fit` does, by several passes over a cloud of any size.

    Args:
        source: A path or a list of paths; a list of arrays or Clouds; or a function that gives
            them anew, and the same, for each pass.
        residuals: Keeps them with the usable points, in a temporary file if there are many.
    """
    problem = Problem(options)
    problem.options.struct.keep_residuals = residuals
    start, raised = _passes(source, problem), problem.options.raised
    chunks: Iterator[Points] = iter(())
    current: Points | None = None

    def deliver(index: int, chunk: Any, *_: Any) -> int:
        nonlocal chunks, current
        try:
            if index == 0:
                chunks = map(problem.points, start())
            current = next(chunks, None)
            chunk[0] = None if current is None else ctypes.pointer(current.struct)
        except BaseException as error:
            raised.append(error)
        return c.ERR_CANCELLED if raised else c.OK

    stream, result = c.stream(chunk=c.chunk_fn(deliver)), Handle(c.result_destroy)
    with _interrupts_kept(raised):
        problem.options.call(c.fit_stream, stream, problem.options, result.out)
    return announce(fit_of(result, result, _listed_points(result)))


def _listed_points(result: Handle) -> Cloud | None:
    """The rows that a streamed fit's residuals are of."""
    if not (found := c.result_points(result)):
        return None
    rows = found.contents
    points = view(result, rows.coords.data, (rows.count, rows.dim))
    return Cloud(points, weights=view(result, rows.weights.data, (rows.count,)))


class Sums:
    """The normal equations of points that are seen only once.

    The options must settle the knots: `domain` and `net`, or a `start` model. Points outside the
    domain are skipped, and the summary has NaN for the errors that one pass cannot find.
    """

    def __init__(self, **options: Unpack[AllOptions]) -> None:
        self._keywords = {**options, "progress": None}
        self._problem, self._handle = Problem(options), Handle(c.sums_destroy)
        self._lock = threading.Lock()
        self._problem.options.call(c.sums_create, self._problem.options, self._handle.out)

    def add(self, points: Any, *, params: Any = None, weights: Any = None) -> None:
        with self._lock:
            rows = self._problem.points(points, params=params, weights=weights)
            self._problem.options.call(c.sums_add, self._handle, rows)

    def merge(self, other: Sums) -> None:
        """Adds the points of `other`, which has the same knots and is not being added to."""
        with self._lock:
            call(c.sums_merge, self._handle, other._handle)

    def fit(self) -> Fit:
        """Fits the points so far."""
        result = Handle(c.result_destroy)
        with self._lock:
            self._problem.options.call(c.sums_fit, self._handle, result.out)
        return announce(fit_of(result, result, None))

    def __getstate__(self) -> dict[str, Any]:
        """All but the progress callback."""
        memory, length = Handle(c.free), ctypes.c_size_t()
        with self._lock:
            call(c.sums_export, self._handle, memory.out, ctypes.byref(length))
        return {"options": self._keywords, "sums": ctypes.string_at(memory.pointer, length.value)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Sums.__init__(self, **state["options"])
        call(c.sums_import, self._handle, state["sums"], len(state["sums"]))
