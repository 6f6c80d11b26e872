"""TSI Insight's `.vec` files: Tecplot text, whose header has the time between the laser pulses."""

import dataclasses
import re

from hyperlcs.read.table import Table

_PULSE_INTERVAL = re.compile(r'MicrosecondsPerDeltaT="([\d.]+)"')


def recognises(table: Table) -> bool:
    return _PULSE_INTERVAL.search(table.preamble) is not None


def to_common_form(table: Table) -> Table:
    """Record the pulse interval: an uncalibrated file holds displacements, not velocities."""
    microseconds = float(_PULSE_INTERVAL.findall(table.preamble)[0])
    return dataclasses.replace(table, pulse_microseconds=microseconds)
