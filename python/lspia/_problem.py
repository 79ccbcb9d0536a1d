"""From a call's arguments to the points and options that the library takes."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ._arrays import host_array
from ._cloud import Cloud, PointOptions, Points
from ._library import c, decode, encode
from ._options import Options, spell, take
from ._read import FileOptions, as_paths, read
from ._tables import column_names, fields_of


class InputOptions(PointOptions, FileOptions, total=False):
    pass


def _implied_by(crs: str) -> dict[str, Any]:
    """What a coordinate system says of a cloud. Any other text is only a label."""
    info = c.crs_info()
    if c.crs_describe(encode(crs), info, None) != c.OK or not info.known:
        return {}
    return {"geographic": bool(info.geographic), "units": decode(info.units)}


class Problem:
    """Sorts keywords into those of the points, of reading and of the fit."""

    def __init__(self, keywords: Mapping[str, Any]) -> None:
        rest = dict(keywords)
        self.about = take(rest, PointOptions.__annotations__)
        self._system = _implied_by(self.about["crs"]) if "crs" in self.about else {}
        self.reading = take(rest, FileOptions.__annotations__)
        pins = rest.pop("pin", None)
        self.options = Options(rest, InputOptions.__annotations__)
        if pins is not None:
            self.options.set_pins(self._pins(pins))
        self.read_seconds = 0.0
        self.float32 = False
        self._keywords = rest

    def _pins(self, pins: Any) -> Points:
        """A row of channels is its parameters and then its values, so it may have any length."""
        if paths := as_paths(pins):
            same = {"scale", "z_scale", "decimal"}
            same |= {"columns"} if "value" in spell(self.reading.get("columns")) else set()
            reading: Any = {name: v for name, v in self.reading.items() if name in same}
            pins = read(paths, keep_gaps=True, matrix=False, no_data="none", **reading)
        if column_names(pins):
            pins = Cloud(**fields_of(pins, None, {}))
        if isinstance(pins, Cloud):
            return Points(pins)
        return Points(Cloud(np.array(host_array(pins, "pin"), ndmin=2)), any_width=True)

    def read_options(self) -> Any:
        shared = {name: self._keywords.get(name) for name in ("threads", "progress")}
        implied = {"keep_gaps": "grid" in self.about, "surface": self._asks_for_surface()}
        asked = self.options.struct
        implied["keep_normals"] = not asked.start_model and asked.param not in range(
            1, c.PARAM_PLANE
        )
        implied["keep_faces"] = asked.patches not in (0, 1)
        return {"ignore_ids": True, **implied, **self.reading, **shared}

    def _asks_for_surface(self) -> bool:
        asked = self.options.struct
        return bool(
            asked.net[1]
            or asked.periodic[1]
            or asked.trim
            or asked.domain[2] != asked.domain[3]
            or c.PARAM_HEIGHT <= asked.param <= c.PARAM_UNFOLD
            or (asked.start_model and c.model_spline(asked.start_model).contents.param_dim == 2)
            or "grid" in self.about
            or self._keywords.get("ground")
        )

    def points(self, source: Any, **own: Any) -> Points:
        """`source` is an array, a table, a Cloud, or one or more paths; `own` adds to `about`."""
        if paths := as_paths(source):
            started = time.perf_counter()
            source = read(paths, **self.read_options())
            self.read_seconds += time.perf_counter() - started
        elif stray := self.reading.keys() - ({"columns"} if column_names(source) else set()):
            raise TypeError(f"{min(stray)!r} applies to files, not to arrays")
        given = {**self._system, **self.about, **take(own, list(own))}
        if column_names(source):
            cloud = Cloud(**fields_of(source, self.reading.get("columns"), given))
        else:
            cloud = replace(source if isinstance(source, Cloud) else Cloud(source), **given)
        points = Points(cloud, float32=self.float32)
        if points.device is not None and self._keywords.get("device") is None:
            self.options.struct.device = points.device
        return points
