"""The conventions of the programs that write velocity files, one module for each.

A module has `recognises(table)`, and `to_common_form(table)`, which gives the columns the names
and units that the rest of the reader knows.
"""

from hyperlcs.read.families import dantec, davis, insight, openpiv, pivlab
from hyperlcs.read.table import Table

# The first that recognises a table converts it.
_PIV_PROGRAMS = (davis, dantec, pivlab, openpiv, insight)


def to_common_form(table: Table) -> Table:
    """`table` as its program's module converts it, or unchanged if it is plain columns."""
    for program in _PIV_PROGRAMS:
        if program.recognises(table):
            return program.to_common_form(table)
    return table
