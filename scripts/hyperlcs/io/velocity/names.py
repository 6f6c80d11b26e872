"""Recognises coordinates and velocities by their attributes and their usual names."""

import re
from collections.abc import Iterator, Sequence

from hyperlcs import units
from hyperlcs.errors import InputError
from hyperlcs.io.velocity.options import Options
from hyperlcs.io.velocity.source import Source, Variable, listing

LONGITUDE = ("lon", "longitude", "long", "lons", "nav_lon", "xlong")
LATITUDE = ("lat", "latitude", "lats", "nav_lat", "xlat")
X = ("x", "xc", "xs", "xx", "xgrid", "x_grid", "easting")
Y = ("y", "yc", "ys", "yy", "ygrid", "y_grid", "northing")
TIME = ("time", "t", "times", "valid_time", "datetime", "timestamp", "datenum", "date", "frame")

# How the name of the first component becomes that of the second.
_PARTNERS = (
    ("east", "north"),
    ("zonal", "meridional"),
    ("zo(?=cr)", "me"),
    ("^u|(?<=[_. ])u|u$", "v"),
    ("^x|(?<=[_. ])x|x$", "y"),
)
_LOOKS_LIKE_VELOCITY = re.compile(r"^u|[_ ]u$|^v_?x$|vel|cur|wind")


def is_geographic(variable: Variable, axis: str) -> bool:
    """Whether `variable` is a longitude (`axis` is "x") or a latitude ("y")."""
    usual, direction = (LONGITUDE, "e(ast)?") if axis == "x" else (LATITUDE, "n(orth)?")
    return (
        variable.attr("standard_name") == usual[1]
        or re.fullmatch(rf"deg(rees?)?[_ ]?{direction}", variable.units.lower()) is not None
        or re.fullmatch(rf"({'|'.join(usual)})(_\w+|\d)?", variable.word) is not None
    )


def is_cartesian(variable: Variable, axis: str) -> bool:
    return (
        variable.attr("axis", "cartesian_axis").lower() == axis
        or variable.attr("standard_name") == f"projection_{axis}_coordinate"
        or variable.word in (X if axis == "x" else Y)
    )


def is_time(variable: Variable) -> bool:
    if "reference" in variable.attr("standard_name") + variable.word:
        return False
    return (
        variable.word in TIME
        or variable.attr("axis").upper() == "T"
        or variable.attr("standard_name") == "time"
        or " since " in variable.units.lower()
    )


def velocity_pair(sources: Sequence[Source], options: Options) -> tuple[str, str]:
    """The names of u and v, which may be in different files."""
    everything = {name: v for source in sources for name, v in source.variables.items()}
    label = sources[0].label if len(sources) == 1 else "The data"
    together = Source(label, "", everything)
    for flag, name in (("u", options.u), ("v", options.v)):
        if name is not None:
            together.named(name, flag)
    if options.u is not None and options.v is not None:
        if options.u == options.v:
            raise InputError(f"--u and --v both name {options.u!r}.")
        return options.u, options.v

    fields = [variable for variable in everything.values() if not _is_coordinate(variable)]
    pairs = [
        (u, v)
        for u, v in _pairs(fields)
        if options.u in (None, u.name) and options.v in (None, v.name)
    ]
    if options.u is None and options.v is None:
        pairs = [(u, v) for u, v in pairs if _may_be_velocity(u)]
        # A pair with other units, such as a stress, is a last resort: it gets the error on units.
        pairs = [(u, v) for u, v in pairs if not u.units or units.speed_unit(u.units)] or pairs
    if len(pairs) == 1:
        return pairs[0][0].name, pairs[0][1].name
    if pairs:
        choices = " or ".join(f"--u {u.name} --v {v.name}" for u, v in pairs)
        raise InputError(f"{label} has {len(pairs)} velocity pairs. Choose one: {choices}.")
    if not everything:
        raise InputError(f"{label} holds no plain array of numbers. Stack cell arrays into one.")
    raise InputError(
        f"{label} has no pair of velocity components that hyperlcs recognises. Name them with "
        f"--u and --v, from: {listing(everything)}."
    )


def _is_coordinate(variable: Variable) -> bool:
    # Of coordinates in two dimensions, x and y would pass for a pair.
    return not variable.rank or variable.word in X + Y or variable.dims == (variable.name,)


def _may_be_velocity(u: Variable) -> bool:
    text = f"{u.word} {u.attr('standard_name')}"
    return bool(
        _LOOKS_LIKE_VELOCITY.search(u.word) or "veloc" in text or units.speed_unit(u.units)
    ) and not re.search(r"(?<![a-z])(err|std|sigma|qc|variance|lon|lat)|^u_?(err|std)|mask", text)


def _pairs(fields: list[Variable]) -> Iterator[tuple[Variable, Variable]]:
    for u in fields:
        by_name = _partner_names(u.name)
        by_meaning = _partner_names(u.attr("standard_name"))
        partners = [v for v in fields if v.name.lower() in by_name]
        # Where both u, v and U, V exist, each keeps to its own case.
        partners = [v for v in partners if v.name.islower() == u.name.islower()] or partners
        partners = partners or [v for v in fields if v.attr("standard_name") in by_meaning]
        yield from ((u, v) for v in partners)


def _partner_names(name: str) -> set[str]:
    name = name.lower()
    return {
        name[: match.start()] + partner + name[match.end() :]
        for pattern, partner in _PARTNERS
        for match in re.finditer(pattern, name)
    }
