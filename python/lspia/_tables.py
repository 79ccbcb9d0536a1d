"""Data frames, whose columns are taken by their names."""

from __future__ import annotations

import ctypes
from typing import Any

import numpy as np

from ._errors import ArgumentError, call, texts_of, warn
from ._library import c, decode, encode

_ARRAYS = ("points", "params", "weights", "normals")


def column_names(table: Any) -> list[Any]:
    """Of a table of pandas, Polars or Arrow; none for anything else, or for mere numbers."""
    names = list(getattr(table, "column_names", getattr(table, "columns", ())))
    return names if any(isinstance(name, str) for name in names) else []


def _numbers(table: Any, name: Any) -> Any:
    """The column as floats, with NaN where it is empty; None if it holds no numbers."""
    column = table[name]
    values = np.asarray(column)
    if values.dtype.kind == "O" and hasattr(column, "isna"):
        values = np.where(np.asarray(column.isna()), np.nan, values)
    if values.ndim != 1:
        raise ArgumentError(f"several columns are named {name!r}; rename all but one")
    words = values.dtype.kind == "O" and any(isinstance(v, (str, bytes)) for v in values[:100])
    try:
        return values.astype(float) if values.dtype.kind in "biufO" and not words else None
    except (TypeError, ValueError):
        return None


def _take(table: Any, names: Any) -> Any:
    listed = [names] if isinstance(names, str) else list(names)
    for name in listed:
        if name not in column_names(table):
            raise ArgumentError(f"there is no column {name!r} among {column_names(table)}")
        if _numbers(table, name) is None:
            raise ArgumentError(f"the column {name!r} does not hold numbers")
    if not listed:
        raise ArgumentError("the table has no column of numbers to fit")
    columns = [_numbers(table, name) for name in listed]
    return columns[0] if len(columns) == 1 else np.column_stack(columns)


def _names_columns(value: Any) -> bool:
    listed = value if isinstance(value, (list, tuple)) else [value]
    return bool(listed) and all(isinstance(entry, str) for entry in listed)


def _choose(table: Any, names: list[Any]) -> dict[str, Any]:
    """By the rules for a file's header."""
    spelled = [None if _numbers(table, name) is None else encode(str(name)) for name in names]
    chosen, labels, noted = (ctypes.c_int * 6)(), c.points(), c.warnings()
    heads = (ctypes.c_char_p * len(names))(*spelled)
    call(c.columns_choose, len(names), heads, chosen, labels, noted)
    warn(text.partition(":")[0] + ": columns=[...] chooses them" for text in texts_of(noted))
    roles = {"points": chosen[:3], "params": chosen[3:5], "weights": chosen[5:]}
    fields = {role: [names[k] for k in picks if k >= 0] or None for role, picks in roles.items()}
    if chosen[2] < 0 <= chosen[4]:  # Beside x and y alone, u and v are no surface's parameters.
        fields["params"] = None
    if {"nx", "ny", "nz"} <= set(names) and chosen[2] >= 0:
        fields["normals"] = ["nx", "ny", "nz"]
    return {**fields, "units": decode(labels.units), "geographic": bool(labels.geographic)}


def fields_of(table: Any, columns: Any, given: dict[str, Any]) -> dict[str, Any]:
    """The fields of a table's Cloud. `columns` and the arrays in `given` may be names."""
    named = [np.atleast_1d(given[key]) for key in _ARRAYS if _names_columns(given.get(key))]
    rest = [name for name in column_names(table) if not any(name in own for own in named)]
    if columns is not None:
        fields = {"points": columns.split(",") if isinstance(columns, str) else columns}
    elif "params" in given and not {"x", "y"} <= {str(name).lower() for name in rest}:
        fields = {"points": [name for name in rest if _numbers(table, name) is not None]}
    else:
        fields = _choose(table, rest)
    fields.update(given)
    wanted = [key for key in _ARRAYS if key == "points" or _names_columns(fields.get(key))]
    return {**fields, **{key: _take(table, fields[key]) for key in wanted}}


def by_name(arrays: tuple[Any, ...], names: str) -> tuple[Any, ...]:
    """The columns of one table that have these letters as names; anything else as it is."""
    known = (
        {str(name).lower(): name for name in column_names(arrays[0])} if len(arrays) == 1 else {}
    )
    found = all(letter in known for letter in names)
    return tuple(_take(arrays[0], known[letter]) for letter in names) if found else arrays
