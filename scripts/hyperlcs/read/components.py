"""Tells whether the components on a map point east and north, or along its axes."""

import re

from hyperlcs.errors import InputError, Option
from hyperlcs.options import ReadOptions
from hyperlcs.read.source import Variable

GRID, EAST_NORTH = "grid", "east-north"

_SAYS_GRID = re.compile(
    r"grid relative|(relative to|along)( the)?( model| native)?( s)? (grid|x)\b"
)
_SAYS_EARTH = re.compile(r"earth relative|relative to( the)? earth|(true|geographic(al)?) east")
# "On the model grid" says where a vector is, not which way it points.
_PLACE = re.compile(r"\b(on|at|to|from)( \w+){0,3} grid\b|\bgrid (point|cell|box)")


def are_east_and_north(u: Variable, options: ReadOptions) -> bool:
    """On a map, whether the components point east and north, or along the axes."""
    check_components(options)
    if direction := options.components or stated_direction(u):
        return direction == EAST_NORTH
    raise InputError(
        f"The data leaves unclear whether {u.name} points along the map's x axis or east. Give ",
        Option("components", GRID),
        " or ",
        Option("components", EAST_NORTH),
        ".",
    )


def check_components(options: ReadOptions) -> None:
    if options.components not in (None, GRID, EAST_NORTH):
        raise InputError(
            Option("components"), f" must be 'grid' or 'east-north', not {options.components!r}."
        )


def stated_direction(u: Variable) -> str | None:
    """What the file says of the first component; None if nothing, or if it says both."""
    # GRIB's flag is the only record: converters call its winds eastward, whatever it says.
    flag = u.attr("grib_uvrelativetogrid", "uvrelativetogrid")
    if flag in ("0", "1", "0.0", "1.0"):
        return GRID if float(flag) else EAST_NORTH
    names = [_words(text) for text in (u.attr("standard_name"), u.attr("long_name"), u.name)]
    prose = " ; ".join([names[1], _words(u.attr("description")), _words(u.attr("comment"))])
    found = next(filter(None, map(_directions, names)), set())
    if _SAYS_GRID.search(prose):
        found = found | {GRID} if u.attr("standard_name") else {GRID}
    if _SAYS_EARTH.search(prose):
        found = found | {EAST_NORTH}
    return found.pop() if len(found) == 1 else None


def _words(text: str) -> str:
    return re.sub(r"[^a-z0-9]+", " ", text.lower())


def _directions(name: str) -> set[str]:
    words = set(_PLACE.sub("", name).split())
    if "grid" in words:  # as in CF's grid_eastward_wind
        return {GRID}
    meanings = {GRID: {"x", "xi"}, EAST_NORTH: {"east", "eastward", "eastwards", "zonal"}}
    return {direction for direction, signs in meanings.items() if words & signs}
