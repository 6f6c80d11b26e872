"""Column text with a row for each node: TSI Insight (Tecplot), OpenPIV and CSV.

A file holds one frame or, with a column of times, several.
"""

import dataclasses
import functools
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from hyperlcs import units
from hyperlcs.errors import InputError
from hyperlcs.io.velocity import names
from hyperlcs.io.velocity.formats.table import Table, read_table
from hyperlcs.io.velocity.options import Options
from hyperlcs.io.velocity.source import Index, Keep, Source, Variable, listing

FORMAT = "column text"
_GOOD_IF_POSITIVE = ("chc", "valid", "isvalid", "is_valid", "vector type")
_GOOD_IF_ZERO = ("flag", "flags", "mask")
_LEAST_FILLED = 0.2

Chosen = tuple[str | None, str | None, str | None, bool]
"""The columns of x, y and time, and whether flags are ignored."""


def _chosen(options: Options) -> Chosen:
    return options.x, options.y, options.time, options.all_is_real


def scan(path: Path, keep: Keep, options: Options) -> Source:
    chosen = _chosen(options)
    whole = keep(_load, path, chosen)

    def read(name: str, index: Index) -> np.ndarray:
        return keep(_load, path, chosen).variables[name].read(index)

    return _read_through(whole, read, path.name)


def is_frame(source: Source) -> bool:
    """Whether `source` is text without times, so that its likes need not be parsed for theirs."""
    return source.format == FORMAT and all(len(v.shape) < 3 for v in source.variables.values())


def scan_later(path: Path, keep: Keep, options: Options, like: Source) -> Source:
    """Takes the file to be laid out as `like` is, and checks that when it is read."""

    def read(name: str, index: Index) -> np.ndarray:
        actual = keep(_load, path, _chosen(options))
        if _outline(actual) != _outline(like):
            raise InputError(f"{path.name} has another grid or other columns than {like.label}.")
        return actual.variables[name].read(index)

    return _read_through(like, read, path.name)


def _read_through(source: Source, read: Callable[[str, Index], np.ndarray], label: str) -> Source:
    """`source` without its hold on the table: only the axes stay in memory."""
    fields = {
        name: dataclasses.replace(variable, read=functools.partial(read, name))
        for name, variable in source.variables.items()
        if len(variable.shape) > 1
    }
    return dataclasses.replace(source, label=label, variables={**source.variables, **fields})


def _outline(source: Source) -> dict[str, object]:
    return {
        name: (v.units, v.values().tolist() if len(v.shape) == 1 else v.shape)
        for name, v in source.variables.items()
    }


def _load(path: Path, chosen: Chosen) -> Source:
    table, notes = read_table(path), []
    if not table.names:
        table = _with_openpiv_names(table)
        notes.append(f"There is no header: the columns are taken as {listing(table.names)}.")
    _check_tecplot_size(table)

    x = _column(table, chosen[0], names.LONGITUDE + names.X, "x")
    y = _column(table, chosen[1], names.LATITUDE + names.Y, "y")
    if x is None or y is None:
        raise InputError(
            f"{table.label} has the columns {listing(table.names)}: name the positions with "
            "--x and --y."
        )
    time = _column(table, chosen[2], names.TIME, "time")
    axis_columns = [column for column in (time, y, x) if column is not None]
    axes, nodes = zip(*(_axis(table, column) for column in axis_columns), strict=True)
    shape = tuple(len(axis) for axis in axes)
    _check_nodes(table, nodes, shape)

    dims = tuple(table.names[column] for column in axis_columns)
    variables = {
        name: Variable.holding(name, axis, (name,), units=table.units[column])
        for name, axis, column in zip(dims, axes, axis_columns, strict=True)
    }
    good = np.ones(len(table.cells), bool) if chosen[3] else _accepted(table, notes)
    for column, name in enumerate(table.names):
        if name and table.names.count(name) > 1:
            raise InputError(f"{table.label} has two columns named {name!r}: remove one.")
        if name and column not in axis_columns:
            read = functools.partial(_gridded, table, column, nodes, shape, good)
            unit = _unit_and_scale(table, column)[0]
            variables[name] = Variable(name, shape, _sliced(read), dims, {"units": unit})
    return Source(table.label, FORMAT, variables, notes=tuple(notes))


def _sliced(load: Callable[[], np.ndarray]) -> Callable[[Index], np.ndarray]:
    # Columns are converted only when asked for, so that one of remarks does no harm.
    whole = functools.cache(load)
    return lambda index: whole()[index]


def _gridded(
    table: Table, column: int, nodes: tuple, shape: tuple[int, ...], good: np.ndarray
) -> np.ndarray:
    grid = np.full(shape, np.nan)
    grid[nodes] = np.where(good, table.numbers(column), np.nan) * _unit_and_scale(table, column)[1]
    return grid


def _unit_and_scale(table: Table, column: int) -> tuple[str, float]:
    """Uncalibrated Insight files hold the displacement between the two laser pulses."""
    unit = table.units[column]
    pulse = re.search(r'MicrosecondsPerDeltaT="([\d.]+)"', table.preamble)
    if pulse and float(pulse[1]) > 0 and unit and "/" not in unit and units.length_unit(unit):
        return f"{unit}/s", 1e6 / float(pulse[1])
    return unit, 1.0


def _with_openpiv_names(table: Table) -> Table:
    extras = [table.numbers(column) for column in range(4, table.width)]
    may_be_z = bool(extras) and np.ptp(table.numbers(2)) == 0 and not np.isin(extras, (0, 1)).all()
    if table.preamble or len(extras) > 2 or may_be_z or any((extra < 0).any() for extra in extras):
        raise InputError(
            f"{table.label} has no line that names its {table.width} columns. Put one above the "
            "numbers, such as: x [mm], y [mm], u [m/s], v [m/s]."
        )
    titles = ["x", "y", "u", "v"] + [
        flag if np.isin(extra, (0, 1)).all() else f"unused{flag}"
        for extra, flag in zip(extras[::-1], ("mask", "flags"), strict=False)
    ][::-1]
    return dataclasses.replace(table, names=titles, units=[""] * table.width)


def _check_tecplot_size(table: Table) -> None:
    if len(table.names) != table.width:
        raise InputError(
            f"{table.label} names {len(table.names)} columns, but its rows have {table.width}."
        )
    zone = re.search(r"\bI\s*=\s*(\d+)[\s,]*J\s*=\s*(\d+)", table.preamble)
    if zone and int(zone[1]) * int(zone[2]) != len(table.cells):
        raise InputError(
            f"{table.label} has {len(table.cells)} rows where its header promises "
            f"{zone[1]} x {zone[2]}. It may be cut short: copy it again."
        )


def _column(table: Table, chosen: str | None, usual: tuple[str, ...], flag: str) -> int | None:
    if chosen is not None:
        if chosen not in table.names:
            raise InputError(
                f"{table.label} has no column {chosen!r} (--{flag}); it has {listing(table.names)}."
            )
        return table.names.index(chosen)
    lowered = [name.lower() for name in table.names]
    return next((lowered.index(name) for name in usual if name in lowered), None)


def _axis(table: Table, column: int) -> tuple[np.ndarray, np.ndarray]:
    """The distinct values of a column, and which of them each row has."""
    name = table.names[column]
    first = str(table.cells[0][column])
    if re.match(r"\d{4}[-/]\d", first):
        return np.unique(table.words(column), return_inverse=True)
    if re.match(r"\d\d?[-/. ]\w+[-/. ]\d", first):
        raise InputError(f"{table.label}: write dates year first, like 2002-01-31, not {first}.")
    values = table.numbers(column)
    if not np.isfinite(values).all():
        line = table.line_numbers[int(np.argmin(np.isfinite(values)))]
        raise InputError(f"{table.label}, line {line}: {name} is missing. Every row needs one.")
    distinct, which = np.unique(values, return_inverse=True)
    # Rounding may print one grid line in two ways.
    starts = np.diff(distinct, prepend=-np.inf) > 1e-6 * np.ptp(distinct)
    return distinct[starts], (np.cumsum(starts) - 1)[which]


def _check_nodes(table: Table, nodes: tuple, shape: tuple[int, ...]) -> None:
    if len(table.cells) < _LEAST_FILLED * np.prod(shape, dtype=float):
        raise InputError(
            f"The points of {table.label} don't form a rectangular grid. Interpolate scattered "
            "or curvilinear data to one first."
        )
    flat = np.ravel_multi_index(nodes, shape)
    _, first = np.unique(flat, return_index=True)
    if len(first) < len(flat):
        line = table.line_numbers[int(np.setdiff1d(np.arange(len(flat)), first)[0])]
        raise InputError(
            f"{table.label}, line {line}: this position came before. Keep one level, and one "
            "frame a file or a column of times (--time)."
        )
    # Rows left out here and there are missing vectors, but a missing tail is a cut.
    absent = np.setdiff1d(np.arange(np.prod(shape)), flat)
    lines = zip(np.unravel_index(absent, shape), nodes, shape, strict=True)
    if absent.size and any(size > 1 and (gone == kept[-1]).all() for gone, kept, size in lines):
        raise InputError(
            f"{table.label} lacks the last {absent.size} rows of its grid. It may be cut short: "
            "copy it again, or fill those rows with nan."
        )


def _accepted(table: Table, notes: list[str]) -> np.ndarray:
    good = np.ones(len(table.cells), dtype=bool)
    for column, name in enumerate(table.names):
        if name.lower() in _GOOD_IF_POSITIVE:
            good &= table.numbers(column) > 0
            notes.append(f"Vectors with {name} <= 0 count as missing, unless --missing nan.")
        elif name.lower() in _GOOD_IF_ZERO:
            good &= table.numbers(column) == 0
            notes.append(
                f"Vectors with {name} other than 0 count as missing, unless --missing nan."
            )
    return good
