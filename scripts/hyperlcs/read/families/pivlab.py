"""PIVlab's text, Tecplot and MATLAB exports.

A vector's type is 0 if it is masked, and positive if it was measured or replaced.
"""

import dataclasses
import functools
import math
import re

import numpy as np

from hyperlcs.errors import Message, Option, Part
from hyperlcs.options import ReadOptions
from hyperlcs.read.source import Index, Source, Variable
from hyperlcs.read.table import Rejection, Table, note_on_rejected

_FACTORS = re.compile(r"conversion factor \w+ \([^)]*\): *(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)")
_STAGES = ("smoothed", "filtered", "original")  # PIVlab's own exports take the first that exists


def recognises(table: Table) -> bool:
    if "PIVlab" in table.preamble or table.column("isNaN") is not None:
        return True
    if table.preamble or table.width != 5:
        return False
    # Without any header, the fifth column is a type if only masked vectors have 0 in it.
    types, u = table.numbers(4), table.numbers(2)
    is_planar = np.nanmax(u, initial=-np.inf) != np.nanmin(u, initial=np.inf)  # else it may be z
    return bool(is_planar and np.isin(types, (0, 1, 2, 3)).all() and np.isnan(u[types == 0]).all())


def to_common_form(table: Table) -> Table:
    """Supply the titles and units that the export leaves out, and read its column `isNaN`."""
    names, units, notes = list(table.names), list(table.units), table.notes
    if not {"x", "u"} & set(map(str.lower, names)):
        names = ["x", "y", "u", "v", "Vector type", *[""] * table.width][: table.width]
        units = [""] * table.width
        notes = ("There are no titles: the columns are taken as PIVlab's x, y, u, v and type.",)
    factors = [abs(float(factor)) for factor in _FACTORS.findall(table.preamble)]
    if len(factors) == 2 and not any(units[:4]):
        # Some versions swap m/s and m/frame in the Tecplot comment, so the factors decide.
        length = "px" if factors == [1, 1] else "m"
        speed = f"{length}/frame" if math.isclose(*factors) else "m/s"
        units[:4] = length, length, speed, speed
    rejection = None
    if (column := table.column("isNaN")) is not None:
        rejection = Rejection(table.numbers(column) != 0, "isNaN other than 0")
        names[column] = ""
    return dataclasses.replace(table, names=names, units=units, notes=notes, rejection=rejection)


def recognises_arrays(source: Source) -> bool:
    return {"x", "y", "u_original", "v_original"} <= source.variables.keys()


def arrays_to_common_form(source: Source, options: ReadOptions) -> Source:
    """Keep one stage of processing, attach the units, and blank the masked vectors."""
    variables = dict(source.variables)
    notes: list[Part] = list(source.notes)
    stages = [stage for stage in _STAGES if {f"u_{stage}", f"v_{stage}"} <= variables.keys()]
    if options.u is None and options.v is None:
        for stage in (*stages[1:], "component"):
            variables.pop(f"u_{stage}", None)
            variables.pop(f"v_{stage}", None)
        if len(stages) > 1:
            taken = f"PIVlab's {stages[0]} velocity is read. For the unprocessed one, give "
            notes.append(Message(taken, Option("u", "u_original"), "."))

    stated = re.fullmatch(r"\[(.+)\] respectively \[(.+)\]", source.attrs.get("units", ""))
    length, speed = stated.groups() if stated else ("", "")
    for name in ("x", "y"):
        variables[name] = dataclasses.replace(variables[name], attrs={"units": length})

    all_types = {name: variables.pop(name) for name in list(variables) if "typevector" in name}
    for name in [name for name in variables if name.startswith(("u_", "v_"))]:
        velocity = dataclasses.replace(variables[name], attrs={"units": speed})
        types = all_types.get("typevector_original")
        if not name.endswith("original"):
            types = all_types.get("typevector_filtered", types)
        if types and types.shape == velocity.shape and not options.all_is_real:
            read = functools.partial(_read_unmasked, velocity, types)
            velocity = dataclasses.replace(velocity, read=read)
            notes.append(note_on_rejected("typevector 0"))
        variables[name] = velocity
    return dataclasses.replace(source, variables=variables, notes=tuple(notes))


def _read_unmasked(velocity: Variable, types: Variable, index: Index) -> np.ndarray:
    return np.where(types.read(index) == 0, np.nan, velocity.read(index))
