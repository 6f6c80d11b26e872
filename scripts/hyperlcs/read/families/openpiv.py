"""OpenPIV's text without a header: x, y, u and v, then up to two more columns."""

import dataclasses

import numpy as np

from hyperlcs.errors import InputError
from hyperlcs.read.source import listing
from hyperlcs.read.table import Table


def recognises(table: Table) -> bool:
    return not table.names


def to_common_form(table: Table) -> Table:
    """Name the columns, or refuse the table if they could as well be something else."""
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
    note = f"There is no header: the columns are taken as {listing(titles)}."
    return dataclasses.replace(table, names=titles, units=[""] * table.width, notes=(note,))
