"""LaVision DaVis: text with one header line, and Tecplot text.

Versions 7 and 8 give a quantity and a unit for x, y and the vectors. Version 10 gives titles.
"""

import dataclasses
import re

import numpy as np

from hyperlcs.errors import InputError
from hyperlcs.read.table import Rejection, Table, names_and_units
from hyperlcs.units import length_unit

_HEADER = re.compile(r"#\s*DaVis\s+\d.*", re.IGNORECASE)
_SIZE = re.compile(r'(?:2D-vector|2C vector field)\s+\d+\s+(\d+)\s+(\d+)\s+"')
_NAMES_BY_WIDTH = {4: "xyuv", 5: "xyuvw", 6: "xyzuvw"}
_COMPONENTS = (("u", "v"), ("Vx", "Vy"), ("Velocity u", "Velocity v"))


def recognises(table: Table) -> bool:
    is_tecplot = "Vx" in table.names and re.search(r'ZONE T="Frame \d', table.preamble)
    return bool(is_tecplot or "Velocity |V|" in table.names or _HEADER.search(table.preamble))


def to_common_form(table: Table) -> Table:
    """Name the columns, and reject the disabled vectors, which DaVis writes as zeros."""
    if header := _HEADER.search(table.preamble):
        table = _with_titles(table, header[0])
    pairs = ([c for c in map(table.column, pair) if c is not None] for pair in _COMPONENTS)
    columns = next((pair for pair in pairs if len(pair) == 2), None)
    if columns is None:
        return table
    units = [
        f"{unit}/frame" if column in columns and length_unit(unit) else unit
        for column, unit in enumerate(table.units)
    ]
    if table.column("isValid") is not None:
        return dataclasses.replace(table, units=units)
    is_zero = np.all([table.numbers(column) == 0 for column in columns], axis=0)
    disabled = Rejection(is_zero, "u = v = 0, as DaVis writes disabled ones,")
    return dataclasses.replace(table, units=units, rejection=disabled)


def _with_titles(table: Table, header: str) -> Table:
    if size := _SIZE.search(header):
        table.check_size(int(size[1]), int(size[2]))
    # Rows may end in a separator, and a spreadsheet doubles or drops the header's quotes.
    width = table.width
    while width > 4 and not any(table.words(width - 1)):
        width -= 1
    described = re.sub(r"^.*?(\s+\d+){3,}", "", header, count=1)
    titles = [title.strip() for title in re.split(r'[";,\t]+', described) if title.strip()]
    quoted = re.findall(r'"([^"]*)"', described)
    if len(titles) == width and titles[0].lower().startswith("x"):
        names, units = names_and_units(titles)
    elif table.column("x") is not None:  # titles were added below the header
        return table
    elif "vector" in header and len(quoted) in (6, 8) and width in _NAMES_BY_WIDTH:
        names = list(_NAMES_BY_WIDTH[width])
        stated = [unit.strip("[] ") for unit in quoted[1::2]]
        units = [stated[0], stated[1]] + ["" if n == "z" else stated[-1] for n in names[2:]]
        if "z" in names and np.ptp(table.numbers(2)) != 0:
            raise InputError(f"{table.label} is not a single plane of vectors. Export one plane.")
    else:
        raise InputError(
            f"{table.label}: the DaVis header doesn't describe {width} columns of a vector "
            "field. Put their titles below it, such as: x [mm], y [mm], u [m/s], v [m/s]."
        )
    unnamed = [""] * (table.width - width)
    return dataclasses.replace(table, names=names + unnamed, units=units + unnamed)
