"""Applies `fill_gaps` to the snapshots of a set of files."""

import dataclasses

import numpy as np

from hyperlcs.errors import Message, Part
from hyperlcs.flows.gaps import Read, fill_gaps
from hyperlcs.read.native.reader import MeshReader
from hyperlcs.read.quality import FILLING_ADVICE
from hyperlcs.read.reader import Reader


def filled(reader: Reader | MeshReader, limit: bool | int, is_masked: bool) -> Read:
    """`reader` with its gaps filled, unless `limit` is False."""
    if not limit:
        return reader
    times = reader.series.times
    # An empty snapshot may now be filled. If it is not, the report on the gaps counts it.
    quiet = dataclasses.replace(reader, warns_if_empty=False)
    if isinstance(reader, MeshReader):
        rows, columns = map(np.arange, reader.x.shape)
        period = len(columns) if reader.window.wraps else None
        return fill_gaps(quiet, times, columns, rows, (period, None), limit, is_masked)
    periods = reader.grid.periodic_geometry.periods
    return fill_gaps(quiet, times, reader.x, reader.y, periods, limit, is_masked)


def without_filling_advice(note: Part) -> Part:
    """`note`, for a user who has already asked for filling."""
    if type(note) is not Message:
        return note
    parts = (part for part in note.parts if part is not FILLING_ADVICE)
    return Message(*map(without_filling_advice, parts))
