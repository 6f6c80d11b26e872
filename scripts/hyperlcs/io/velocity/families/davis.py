"""LaVision DaVis: text with one header line, and Tecplot text.

Versions 7 and 8 give a quantity and a unit for x, y and the vectors. Version 10 gives titles.
"""

import dataclasses
import re

import numpy as np

from hyperlcs.errors import InputError
from hyperlcs.io.velocity.table import Rejection, Table, names_and_units
from hyperlcs.units import length_unit

_HEADER = re.compile(r"#\s*DaVis\s+\d.*", re.IGNORECASE)
_SIZE = re.compile(r'(?:2D-vector|2C vector field)\s+\d+\s+(\d+)\s+(\d+)\s+"')
_NAMES_BY_WIDTH = {4: "xyuv", 5: "xyuvw", 6: "xyzuvw"}
_COMPONENTS = (("u", "v"), ("Vx", "Vy"), ("Velocity u", "Velocity v"))


def recognises(table: Table) -> bool:
    is_tecplot = "Vx" in table.names and re.search(r'ZONE T="Frame \d', table.preamble)
    return bool(is_tecplot or _HEADER.search(table.preamble))


def to_common_form(table: Table) -> Table:
    """Name the columns, and reject the disabled vectors, which DaVis writes as zeros."""
    if header := _HEADER.search(table.preamble):
        table = _with_titles(table, header[0])
    pair = next((pair for pair in _COMPONENTS if set(pair) <= set(table.names)), None)
    if pair is None or len(table.names) != table.width:
        return table
    columns = [table.names.index(name) for name in pair]
    units = [
        f"{unit}/frame" if column in columns and length_unit(unit) else unit
        for column, unit in enumerate(table.units)
    ]
    if "isValid" in table.names:
        return dataclasses.replace(table, units=units)
    is_zero = np.all([table.numbers(column) == 0 for column in columns], axis=0)
    disabled = Rejection(is_zero, "u = v = 0, as DaVis writes disabled ones,")
    return dataclasses.replace(table, units=units, rejection=disabled)


def _with_titles(table: Table, header: str) -> Table:
    if size := _SIZE.search(header):
        table.check_size(int(size[1]), int(size[2]))
    quoted = re.findall(r'"([^"]*)"', header)
    if len(quoted) == table.width and quoted[0].lower().startswith("x"):
        names, units = names_and_units(quoted)
    elif "x" in table.names:  # titles were added below the header
        return table
    elif "vector" in header and len(quoted) in (6, 8) and table.width in _NAMES_BY_WIDTH:
        names = list(_NAMES_BY_WIDTH[table.width])
        stated = [unit.strip("[] ") for unit in quoted[1::2]]
        units = [stated[0], stated[1]] + ["" if n == "z" else stated[-1] for n in names[2:]]
        if "z" in names and np.ptp(table.numbers(2)) != 0:
            raise InputError(f"{table.label} is not a single plane of vectors. Export one plane.")
    else:
        raise InputError(
            f"{table.label}: the DaVis header doesn't describe {table.width} columns of a vector "
            "field. Replace it with their titles, such as: x [mm], y [mm], u [m/s], v [m/s]."
        )
    return dataclasses.replace(table, names=names, units=units)
