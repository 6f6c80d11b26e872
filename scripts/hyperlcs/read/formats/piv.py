"""The exports of PIV programs. Each converter gives the columns names and units that are known."""

import math
import re

import numpy as np

from hyperlcs.errors import InputError, Message, Option
from hyperlcs.options import ReadOptions
from hyperlcs.read.formats.contents import Contents
from hyperlcs.read.formats.table import Table, names_and_units
from hyperlcs.read.variables import listing
from hyperlcs.units import PIXEL, length_unit, speed_unit

_DAVIS_HEADER = re.compile(r"#\s*DaVis\s+\d.*", re.IGNORECASE)
_DAVIS_SIZE = re.compile(r'(?:2D-vector|2C vector field)\s+\d+\s+(\d+)\s+(\d+)\s+"')
_DAVIS_NAMES = {4: "xyuv", 5: "xyuvw", 6: "xyzuvw"}
_DANTEC_POSITION = re.compile(r"([xyz]) ?\((\w+)\)", re.IGNORECASE)
_DANTEC_TIME = re.compile(r'(?m)TimeStamp:\s*(?:#\d+[,;]\s*)?(-?\d+(?:[.,]\d+)?)[ s,;\t"]*$')
_PIVLAB_FACTORS = re.compile(r"conversion factor \w+ \([^)]*\): *(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)")
_PIVLAB_STAGES = ("smoothed", "filtered", "original")  # its own exports take the first there is
_INSIGHT_PULSES = re.compile(r'MicrosecondsPerDeltaT="+(\d+[.,]?\d*)"')


def convert(table: Table) -> None:
    """Apply the conventions of the program that wrote `table`, if it is more than plain columns."""
    has_frames = re.search(r'ZONE T="Frame \d', table.preamble)
    is_davis = "Velocity |V|" in table.names or (
        has_frames and {"Vx", "Velocity u"} & {*table.names}
    )
    if is_davis or _DAVIS_HEADER.search(table.preamble):
        _davis(table)
    elif ">>*DATA*<<" in table.preamble or any(map(_DANTEC_POSITION.fullmatch, table.names)):
        _dantec(table)
    elif "PIVlab" in table.preamble or table.column("isNaN") is not None or _has_types(table):
        _pivlab(table)
    elif not table.names:
        _openpiv(table)
    elif pulses := _INSIGHT_PULSES.search(table.preamble):
        # TSI Insight, as in pivpy's .vec files. Velocities in a unit of length are displacements.
        table.pulse_seconds = float(pulses[1].replace(",", ".")) / 1e6


def _davis(table: Table) -> None:
    """LaVision DaVis, after version 8's exports in pivpy, and a public reader of version 10's.

    It writes disabled vectors as zeros.
    """
    if header := _DAVIS_HEADER.search(table.preamble):
        _davis_titles(table, header[0])
    u, v, w = (table.column(a, f"V{axis}", f"Velocity {a}") for a, axis in ("ux", "vy", "wz"))
    if u is None or v is None:
        return
    columns = [u, v] if w is None else [u, v, w]
    for column in (column for column in columns if length_unit(table.units[column])):
        table.units[column] += "/frame"
    if table.column("isValid") is None:
        is_zero = np.all([table.numbers(column) == 0 for column in columns], axis=0)
        names = " = ".join("uvw"[: len(columns)])
        table.rejected = is_zero, f"{names} = 0, as DaVis writes disabled ones,"


def _davis_titles(table: Table, header: str) -> None:
    """Version 8 gives a quantity and a unit for x, y and the vectors. Version 10 gives titles."""
    if size := _DAVIS_SIZE.search(header):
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
        return
    elif "vector" in header and len(quoted) in (6, 8) and width in _DAVIS_NAMES:
        names = list(_DAVIS_NAMES[width])
        stated = [unit.strip("[] ") for unit in quoted[1::2]]
        units = stated[:2] + [stated[0] if name == "z" else stated[-1] for name in names[2:]]
    else:
        raise InputError(
            f"{table.label}: the DaVis header doesn't describe {width} columns of a vector "
            "field. Put their titles below it, such as: x [mm], y [mm], u [m/s], v [m/s]."
        )
    unnamed = [""] * (table.width - width)
    table.names, table.units = names + unnamed, units + unnamed


def _dantec(table: Table) -> None:
    """Dantec DynamicStudio, after the real exports in aaren/lab_turbulence.

    The columns x and y count the interrogation areas. The positions have titles like `x (mm)[mm]`.
    """
    if len(table.names) != table.width:
        return
    speeds = [speed for unit in table.units if (speed := speed_unit(unit))]
    in_pixels = all(length == PIXEL for length, _ in speeds)
    for column, name in enumerate(table.names):
        if not speeds and re.match(r"[UVuv]\b", name) and length_unit(table.units[column]):
            table.units[column] += "/frame"
        if match := _DANTEC_POSITION.fullmatch(name):
            fits = (length_unit(match[2]) == PIXEL) == in_pixels
            if fits or match[1].lower() not in table.positions:
                table.positions[match[1].lower()] = column
    table.names = ["" if name.lower() in table.positions else name for name in table.names]
    if (status := table.column("Status")) is not None:
        is_valid = [re.fullmatch(r"0([.,]0*)?|valid", w.lower()) for w in table.words(status)]
        table.rejected = ~np.array(is_valid, bool), "Status other than 0 (valid)"
        table.names[status] = ""
    if stamp := _DANTEC_TIME.search(table.preamble):
        table.seconds = float(stamp[1].replace(",", "."))


def _has_types(table: Table) -> bool:
    """Without any header, a fifth column is PIVlab's type if only masked vectors have 0 in it."""
    if table.preamble or table.width != 5:
        return False
    types, u = table.numbers(4), table.numbers(2)
    is_planar = np.nanmax(u, initial=-np.inf) != np.nanmin(u, initial=np.inf)  # else it may be z
    return bool(is_planar and np.isin(types, (0, 1, 2, 3)).all() and np.isnan(u[types == 0]).all())


def _pivlab(table: Table) -> None:
    """PIVlab's text and Tecplot, as its `+export/file_save.m` writes them."""
    if table.column("x", "u") is None:
        is_stereo = table.width > 5 and not np.isin(table.numbers(4), (0, 1, 2, 3)).all()
        names = ["x", "y", "u", "v", *["w"] * is_stereo, "Vector type", *[""] * table.width]
        table.names, table.units = names[: table.width], [""] * table.width
        table.notes.append("There are no titles: the columns are taken as PIVlab's x, y, u and v.")
    factors = [abs(float(factor)) for factor in _PIVLAB_FACTORS.findall(table.preamble)]
    # Some versions swap m/s and m/frame in their titles, so the factors decide.
    if len(factors) == 2 and {*table.units[:4]} <= {"", "m", "m/s", "m/frame"}:
        length = "px" if factors == [1, 1] and not table.units[2] else "m"
        speed = f"{length}/frame" if math.isclose(*factors) else "m/s"
        table.units[:4] = length, length, speed, speed
    if (column := table.column("isNaN")) is not None:
        table.rejected = table.numbers(column) != 0, "isNaN other than 0"
        table.names[column] = ""


def pivlab_arrays(contents: Contents, units: str, options: ReadOptions) -> Contents:
    """PIVlab's MATLAB file, as its `+export/mat_file_save.m` writes it. Others stay as they are."""
    variables, notes = contents.variables, list(contents.notes)
    if not {"x", "y", "u_original", "v_original"} <= variables.keys():
        return contents
    stages = [s for s in _PIVLAB_STAGES if {f"u_{s}", f"v_{s}"} <= variables.keys()]
    if options.u is None and options.v is None:
        for name in (f"{part}_{stage}" for part in "uv" for stage in (*stages[1:], "component")):
            variables.pop(name, None)
        if len(stages) > 1:
            taken = f"PIVlab's {stages[0]} velocity is read. For the unprocessed one, give "
            notes.append(Message(taken, Option("u", "u_original"), "."))
    stated = re.fullmatch(r"\[(.+)\] respectively \[(.+)\]", units)
    length, speed = stated.groups() if stated else ("", "")
    for name, variable in variables.items():
        if name in ("x", "y") or name.startswith(("u_", "v_")):
            variable.attrs["units"] = length if name in ("x", "y") else speed
    types = {name: variables.pop(name) for name in list(variables) if "typevector" in name}
    is_raw = (options.u or options.v or stages[0]).endswith("original")
    for name in ("typevector_original", "typevector_filtered")[: 2 - is_raw]:
        if name in types:
            variables["typevector"] = types[name]
    return contents._replace(notes=notes)


def _openpiv(table: Table) -> None:
    """OpenPIV's `tools.save` before it wrote a header: x, y, u and v, then up to two more."""
    extras = [table.numbers(column) for column in range(4, table.width)]
    planes = len(np.unique(table.numbers(2)))
    nodes = len(np.unique([table.numbers(0), table.numbers(1)], axis=1).T)
    is_z = planes * nodes == len(table) and extras and not np.isin(extras, (0, 1)).all()
    if table.preamble or len(extras) > 2 or is_z or any((extra < 0).any() for extra in extras):
        raise InputError(
            f"{table.label} has no line that names its {table.width} columns. Put one above the "
            "numbers, such as: x [mm], y [mm], u [m/s], v [m/s]."
        )
    flags = zip(extras, ("flags", "mask")[2 - len(extras) :], strict=True)
    names = [flag if np.isin(extra, (0, 1)).all() else f"unused{flag}" for extra, flag in flags]
    table.names, table.units = ["x", "y", "u", "v", *names], [""] * table.width
    table.notes.append(f"There is no header: the columns are taken as {listing(table.names)}.")
