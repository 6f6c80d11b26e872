"""Dantec DynamicStudio's numeric export, as separated values or Tecplot text.

The columns x and y count the interrogation areas. The positions have titles like `x (mm)[mm]`.
"""

import dataclasses
import re

import numpy as np

from hyperlcs.read.table import Rejection, Table
from hyperlcs.units import PIXEL, length_unit, speed_unit

_POSITION = re.compile(r"([xy]) ?\((\w+)\)", re.IGNORECASE)
_TIME_STAMP = re.compile(r"TimeStamp:\s*#\d+[,;]\s*(\d+(?:[.,]\d+)?)[ s,;\t\"]*$", re.MULTILINE)


def recognises(table: Table) -> bool:
    return ">>*DATA*<<" in table.preamble or any(map(_POSITION.fullmatch, table.names))


def to_common_form(table: Table) -> Table:
    """Choose the positions that go with the velocity, and read the status and the time stamp."""
    if len(table.names) != table.width:
        return table
    names, units = list(table.names), list(table.units)
    speeds = [speed for unit in units if (speed := speed_unit(unit))]
    in_pixels = all(length == PIXEL for length, _ in speeds)
    for column, name in enumerate(names):
        if not speeds and re.match(r"[UVuv]\b", name) and length_unit(units[column]):
            units[column] += "/frame"

    positions: dict[str, int] = {}
    for column, name in enumerate(names):
        if match := _POSITION.fullmatch(name):
            fits = (length_unit(match[2]) == PIXEL) == in_pixels
            if fits or match[1].lower() not in positions:
                positions[match[1].lower()] = column
    names = ["" if name.lower() in positions else name for name in names]

    rejection = None
    if (status := table.column("Status")) is not None:
        is_valid = [re.fullmatch(r"0([.,]0*)?|valid", w.lower()) for w in table.words(status)]
        rejection = Rejection(~np.array(is_valid, bool), "Status other than 0 (valid)")
        names[status] = ""
    stamp = _TIME_STAMP.search(table.preamble)
    return dataclasses.replace(
        table,
        names=names,
        units=units,
        positions=positions,
        rejection=rejection,
        seconds=float(stamp[1].replace(",", ".")) if stamp else None,
    )
