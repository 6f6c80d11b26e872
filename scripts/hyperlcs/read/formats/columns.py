"""Arranges a text table with a row for each node into arrays on a grid.

A file holds one frame or, with a column of times, several.
"""

import dataclasses
import functools
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hyperlcs.errors import InputError, Message, Option, Part, together
from hyperlcs.options import ReadOptions
from hyperlcs.read import families, quality, tecplot
from hyperlcs.read.coordinates import LATITUDE, LONGITUDE, X, Y
from hyperlcs.read.source import Index, Keep, Source, Variable, listing
from hyperlcs.read.table import Table, note_on_rejected, read_table
from hyperlcs.read.time_coordinate import TIME
from hyperlcs.units import time_unit

FORMAT = "column text"
PULSES_APPLIED = "pulses_applied"  # marks a displacement that was divided by its recorded time
_LEAST_FILLED = 0.2
_LIKE_A_FLAG = re.compile(
    r"flag|valid|mask|status|quality|outlier|reject|spurious|bad|good|nan|qc|type"
)


class _Chosen(NamedTuple):
    """The options on which the parsing of a file depends."""

    x: str | None
    y: str | None
    time: str | None
    ignore_flags: bool
    has_frame_interval: bool

    @classmethod
    def of(cls, options: ReadOptions) -> "_Chosen":
        has_interval = options.frame_interval is not None
        return cls(options.x, options.y, options.time, options.all_is_real, has_interval)


def scan(path: Path, keep: Keep, options: ReadOptions) -> Source:
    load = functools.partial(keep, _load, path, _Chosen.of(options))
    return _read_through(load(), functools.partial(_read, load), path.name)


def is_frame(source: Source) -> bool:
    """Whether `source` is text without times. Similar files need not be parsed to find theirs."""
    return source.format == FORMAT and all(
        len(v.shape) in (1, 2) for v in source.variables.values()
    )


def scan_later(path: Path, keep: Keep, options: ReadOptions, like: Source) -> Source:
    """Assume that the file has the grid and columns of `like`, and check that when it is read."""
    load = functools.partial(keep, _load, path, _Chosen.of(options))
    return _read_through(like, functools.partial(_read_like, load, like), path.name)


def _read(load: Callable[[], Source], name: str, index: Index) -> np.ndarray:
    return load().variables[name].read(index)


def _read_like(load: Callable[[], Source], like: Source, name: str, index: Index) -> np.ndarray:
    actual = load()
    if _outline(actual) != _outline(like):
        raise InputError(f"{actual.label} has another grid or other columns than {like.label}.")
    return actual.variables[name].read(index)


def _read_through(source: Source, read: Callable[[str, Index], np.ndarray], label: str) -> Source:
    """`source`, with its fields fetched by `read` when needed. Only the axes stay in memory."""
    fields = {
        name: dataclasses.replace(
            variable, read=functools.partial(read, name), chunks=variable.shape
        )
        for name, variable in source.variables.items()
        if len(variable.shape) > 1
    }
    return dataclasses.replace(source, label=label, variables={**source.variables, **fields})


def _outline(source: Source) -> dict[str, object]:
    return {
        name: (v.units, v.values().tolist() if len(v.shape) == 1 else v.shape)
        for name, v in source.variables.items()
    }


def _load(path: Path, chosen: _Chosen) -> Source:
    table = families.to_common_form(read_table(path))
    notes = list(table.notes)
    _check_tecplot_size(table)

    x = _column(table, chosen.x, LONGITUDE + X, "x")
    y = _column(table, chosen.y, LATITUDE + Y, "y")
    if x is None or y is None:
        raise InputError(
            f"{table.label} has the columns {listing(table.names)}: name the positions with "
            "the options ",
            Option("x"),
            " and ",
            Option("y"),
            ". If they are the first two, give ",
            together(Option("x", table.names[0]), Option("y", table.names[1])),
            ".",
        )
    time = _column(table, chosen.time, (), "time") if chosen.time else _time_column(table, x, y)
    axis_columns = [column for column in (time, y, x) if column is not None]
    found = [_axis(table, column) for column in axis_columns]
    titles = [(table.names[column], table.units[column]) for column in axis_columns]
    if table.zones and time is None:
        found.insert(0, np.unique(table.zones[1], return_inverse=True))
        titles.insert(0, (table.zones[0], ""))
    axes, nodes = zip(*found, strict=True)
    shape = tuple(len(axis) for axis in axes)
    _check_nodes(table, nodes, shape)

    dims = tuple(name for name, _ in titles)
    variables = {
        name: Variable.holding(name, axis, (name,), units=unit)
        for (name, unit), axis in zip(titles, axes, strict=True)
    }
    if table.positions:
        for axis, column in (("X", x), ("Y", y)):
            name = table.names[column]
            attrs = {"units": table.units[column], "axis": axis}
            variables[name] = dataclasses.replace(variables[name], attrs=attrs)
    if time is None and table.seconds is not None and not chosen.has_frame_interval:
        variables["time"] = Variable.holding("time", np.array(table.seconds), (), units="s")
        stamped = "The times are the headers' time stamps, in s. To replace them, give "
        notes.append(Message(stamped, Option("frame_interval"), "."))
    elif len(dims) == 2 and (solution_time := tecplot.solution_time(table.preamble)) is not None:
        if chosen.has_frame_interval:
            ignored = "The zones' SOLUTIONTIME is ignored. To use it, leave out "
            notes.append(Message(ignored, Option("frame_interval"), "."))
        else:
            variables["time"] = Variable.holding("time", np.array(solution_time), ())
    good = np.ones(len(table.cells), bool) if chosen.ignore_flags else _accepted(table, notes)
    for column, name in enumerate(table.names):
        if name and table.names.count(name) > 1:
            raise InputError(f"{table.label} has two columns named {name!r}: remove one.")
        if name and column not in axis_columns:
            read = functools.partial(_gridded, table, column, nodes, shape, good)
            unit, scale = table.unit_and_scale(column)
            attrs = {"units": unit} if scale == 1 else {"units": unit, PULSES_APPLIED: "yes"}
            variables[name] = Variable(name, shape, _sliced(read), dims, attrs)
    return Source(table.label, FORMAT, variables, notes=tuple(notes))


def _sliced(load: Callable[[], np.ndarray]) -> Callable[[Index], np.ndarray]:
    # Columns are converted only when asked for, so a column of remarks does no harm.
    whole = functools.cache(load)
    return lambda index: whole()[index]


def _gridded(
    table: Table, column: int, nodes: tuple, shape: tuple[int, ...], good: np.ndarray
) -> np.ndarray:
    grid = np.full(shape, np.nan)
    grid[nodes] = np.where(good, table.numbers(column), np.nan) * table.unit_and_scale(column)[1]
    return grid


def _check_tecplot_size(table: Table) -> None:
    if len(table.names) != table.width:
        raise InputError(
            f"{table.label} names {len(table.names)} columns, but its rows have {table.width}."
        )
    if size := tecplot.zone_size(table.preamble):
        table.check_size(*size)


def _column(table: Table, chosen: str | None, usual: tuple[str, ...], option: str) -> int | None:
    if chosen is not None:
        if chosen not in table.names:
            raise InputError(
                f"{table.label} has no column {chosen!r} for the option ",
                Option(option),
                f". It has {listing(table.names)}.",
            )
        return table.names.index(chosen)
    if option in table.positions:
        return table.positions[option]
    return next((column for column in map(table.column, usual) if column is not None), None)


def _time_column(table: Table, x: int, y: int) -> int | None:
    """The column that tells the frames apart. One named T may well be a temperature instead."""
    named = [column for column, name in enumerate(table.names) if name.lower() in TIME]
    named.sort(key=lambda c: (TIME.index(table.names[c].lower()), table.names[c] == "T"))
    named = [c for c in named if table.names[c] != "T" or time_unit(table.units[c] or "s")]
    if not named:
        return None
    (xs, i), (_, j) = _axis(table, x), _axis(table, y)
    nodes = len(np.unique(j * len(xs) + i))
    for column in named:
        frames = len(set(table.words(column)))
        most = 1 if nodes == len(table.cells) else len(table.cells) / (nodes * _LEAST_FILLED)
        if frames <= most:
            return column
    return None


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
        raise InputError(
            f"{table.label}, line {line}: {name} is missing. Every node needs one. If that line is "
            "no node, such as a row of totals, delete it."
        )
    distinct, which = np.unique(values, return_inverse=True)
    # Rounding may print one grid line in two ways.
    starts = np.diff(distinct, prepend=-np.inf) > 1e-6 * np.ptp(distinct)
    return distinct[starts], (np.cumsum(starts) - 1)[which]


def _check_nodes(table: Table, nodes: tuple, shape: tuple[int, ...]) -> None:
    if table.zones and len(table.cells) != np.prod(shape, dtype=float):
        raise InputError(
            f"The zones of {table.label} are not frames on one grid. Export one zone for each time."
        )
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
            f"{table.label}, line {line}: this position came before. Keep one level. For "
            "several frames in one file, name the column of times with the option ",
            Option("time"),
            ".",
        )
    # Rows left out here and there are missing vectors, but a missing end means truncation.
    absent = np.setdiff1d(np.arange(np.prod(shape)), flat)
    lines = zip(np.unravel_index(absent, shape), nodes, shape, strict=True)
    if absent.size and any(size > 1 and (gone == kept[-1]).all() for gone, kept, size in lines):
        raise InputError(
            f"{table.label} lacks the last {absent.size} rows of its grid. It may be cut short: "
            "copy it again, or fill those rows with nan."
        )


def _accepted(table: Table, notes: list[Part]) -> np.ndarray:
    """Which rows pass every column of quality flags."""
    good = np.ones(len(table.cells), dtype=bool)
    for column, name in enumerate(table.names):
        if flag := quality.flag_named(name):
            good &= flag.accepts(table.numbers(column))
            notes.append(flag.note)
        elif _LIKE_A_FLAG.search(name.lower()) and 1 < len(set(table.words(column))) <= 16:
            notes.append(
                f"The column {name} looks like a quality flag, but its meaning is unknown, so "
                "it is ignored. If 0 marks good vectors, rename it to flag; if bad ones, to valid."
            )
    if table.rejection:
        good &= ~table.rejection.rows
        notes.append(note_on_rejected(table.rejection.mark))
    return good
