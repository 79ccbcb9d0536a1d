"""Reading files of points."""

from __future__ import annotations

import ctypes
import os
from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypedDict

from ._cloud import Cloud, FileInfo, cloud_of
from ._errors import texts_of, warn
from ._library import FilePath, Handle, c, decode, encode, record
from ._options import refuse_keyword, spell
from ._progress import ProgressCallback, Watch

if TYPE_CHECKING:
    from typing_extensions import Unpack


class FileOptions(TypedDict, total=False):
    columns: str | Sequence[str]
    classes: int | Sequence[int] | str
    separator: str
    decimal: str
    matrix: bool
    skip_lines: int
    scale: float
    keep_gaps: bool
    ignore_ids: bool
    z_scale: float
    no_data: float | str
    drop_noise: bool
    surface: bool
    keep_faces: bool
    keep_normals: bool


class ReadOptions(FileOptions, total=False):
    threads: int
    progress: ProgressCallback | None


class Reading(Watch):
    """An lspia_read_options."""

    def __init__(self, keywords: Mapping[str, Any]) -> None:
        super().__init__(keywords.get("progress"))
        self.struct = c.read_options(progress=self.callback)
        self._as_parameter_ = ctypes.byref(self.struct)
        for name, value in keywords.items():
            if name not in ReadOptions.__annotations__:
                raise refuse_keyword(name, ReadOptions.__annotations__)
            if value is None or name == "progress":
                continue
            if name in ("columns", "classes", "separator", "decimal", "no_data"):
                value = encode(spell(value))
            elif name == "matrix":
                value = 1 if value else -1
            setattr(self.struct, name, value)


def as_paths(source: Any) -> list[FilePath]:
    """The files that `source` names; none if it is anything else."""
    entries = source if isinstance(source, (list, tuple)) else [source]
    return list(entries) if all(isinstance(e, (str, os.PathLike)) for e in entries) else []


def path_array(paths: Sequence[FilePath]) -> Any:
    return (ctypes.c_char_p * len(paths))(*map(encode, paths))


def _file_info(info: Any, dim: int) -> FileInfo:
    names = tuple(map(decode, info.id_names[: info.id_count])) if info.id_count else ()
    noted = texts_of(info.warnings.contents) if info.warnings else ()
    warn(noted)
    box = {"min": tuple(info.min[:dim]), "max": tuple(info.max[:dim])}
    grid = tuple(info.grid) if info.grid[0] else None
    return record(FileInfo, info, id_names=names, warnings=noted, grid=grid, **box)


def read(path: FilePath | Sequence[FilePath], **options: Unpack[ReadOptions]) -> Cloud:
    """Reads a file of points, or several as one cloud. Its arrays are read-only."""
    paths = as_paths(path)
    if not paths:
        raise TypeError(f"read takes a path or a list of paths, not {path!r}")
    reading, handle = Reading(options), Handle(c.cloud_destroy)
    reading.call(c.cloud_read, len(paths), path_array(paths), reading, handle.out)
    points = c.cloud_points(handle).contents
    found = _file_info(c.cloud_info(handle).contents, points.dim)
    return replace(cloud_of(points, handle), info=found)


def _chunks(path: FilePath, options: Mapping[str, Any]) -> Generator[Any, None, FileInfo]:
    reading, reader = Reading(options), Handle(c.reader_close)
    reading.call(c.reader_open, encode(path), reading, reader.out)
    chunk, dim = ctypes.POINTER(c.points)(), 3
    while True:
        reading.call(c.reader_next, reader, ctypes.byref(chunk))
        if not chunk:
            return _file_info(c.reader_info(reader).contents, dim)
        dim = chunk.contents.dim
        yield chunk.contents


def read_chunks(path: FilePath, **options: Unpack[ReadOptions]) -> Iterator[Cloud]:
    """Reads a file of any size, a part at a time."""
    return (replace(cloud_of(chunk, None), grid=None) for chunk in _chunks(path, options))


def info(path: FilePath, **options: Unpack[ReadOptions]) -> FileInfo:
    """What a file of points holds, found without keeping them."""
    chunks = _chunks(path, options)
    try:
        while True:
            next(chunks)
    except StopIteration as end:
        return end.value
