"""Finds the two velocity components by their names and attributes, and which way they point."""

import re
from collections.abc import Iterator, Sequence
from posixpath import basename

import xarray as xr

from hyperlcs import units
from hyperlcs.errors import InputError, Option, together
from hyperlcs.options import EAST_NORTH, GRID, ReadOptions
from hyperlcs.read.coordinates import X, Y, Z
from hyperlcs.read.log import ask
from hyperlcs.read.variables import (
    Array,
    attr,
    check_named,
    is_unnamed,
    label,
    listing,
    names_in,
    rank,
    unit_of,
    word,
)

Variables = dict[str, xr.Variable]

# How the name of the first component becomes that of the second.
_PARTNERS = (
    ("east", "north"),
    ("zonal", "meridional"),
    ("^u|(?<=[_. /])u|u$", "v"),
    ("^x|(?<=[_. /])x|x$", "y"),
    (r"zo(crt)x", r"me\1y"),  # NEMO's vozocrtx and vomecrty
    (r"^u(.*)east", r"v\1north"),
    (r"^u(.*)zonal", r"v\1meridional"),
    (r"^u(_?)e$", r"v\1n"),
    (r"^(v|vel)(_?)e$", r"\1\2n"),
    ("^e(?=_?vel)", "n"),
    ("^ewct$", "nsct"),  # high-frequency radar
)
# And that of the third.
_THIRDS = (("^u|(?<=[_. /])u|u$", "w"), ("^x|(?<=[_. /])x|x$", "z"), ("east", "up"))
_VERTICAL = re.compile(r"(up|down)ward_(air|sea_water)_velocity")
_LOOKS_LIKE_VELOCITY = re.compile(r"^u|[_ ]u$|^v_?x$|vel|cur|wind|zocrtx|^ewct$")
_NO_VELOCITY = re.compile(
    r"(?<![a-z])(err|std|sigma|qc|variance|lon|lat)|^u_?(err|std)|mask|flag|quality"
)
_SAYS_GRID = re.compile(
    r"grid relative|(relative to|along)( the)?( model| native)?( s)? (grid|x)\b"
)
_SAYS_EARTH = re.compile(r"earth relative|relative to( the)? earth|(true|geographic(al)?) east")
# "On the model grid" says where a vector is, not which way it points.
_PLACE = re.compile(r"\b(on|at|to|from)( \w+){0,3} grid\b|\bgrid (point|cell|box)")


def velocity_pair(files: Sequence[xr.Dataset], options: ReadOptions) -> tuple[str, str]:
    """The names of u and v, which may be in different files."""
    variables = {str(name): each for file in files for name, each in file.variables.items()}
    holder = label(files[0]) if len(files) == 1 else "The data"
    for option, name in (("u", options.u), ("v", options.v)):
        if name is not None:
            check_named(holder, variables, name, option)
    both = together(Option("u"), Option("v"))
    if options.u is not None and options.v is not None:
        if options.u == options.v:
            raise InputError("The options ", both, f" both name {options.u!r}.")
        return options.u, options.v
    found = _pairs(variables) if options.u or options.v else likely_pairs(variables)
    pairs = [(u, v) for u, v in found if options.u in (None, u) and options.v in (None, v)]
    if len(pairs) == 1:
        return pairs[0]
    if pairs:
        choices = (together(Option("u", u), Option("v", v)) for u, v in pairs)
        raise ask(f"{holder} has {len(pairs)} velocity pairs. Choose one:", *choices)
    if not variables:
        raise InputError(f"{holder} holds no plain array of numbers. Stack cell arrays into one.")
    raise InputError(
        f"{holder} has no pair of velocity components that hyperlcs recognises. Name them with "
        "the options ",
        Option("u"),
        " and ",
        Option("v"),
        f", from: {listing(variables)}.",
    )


def third_component(files: Sequence[xr.Dataset], u: str, options: ReadOptions) -> str | None:
    """The name of w, if the files have one on as many dimensions as u."""
    variables = {str(name): each for file in files for name, each in file.variables.items()}
    if options.w is not None:
        check_named("The data", variables, options.w, "w")
        return options.w
    own, names = variables[u], _partner_names(u, _THIRDS) - {u.lower()}
    fields = {
        name: each
        for name, each in variables.items()
        if rank(each) == rank(own) > 2
        if unit_of(each) == unit_of(own) or units.speed_unit(unit_of(each) or "m/s")
        if word(name) not in Z and (each.shape == own.shape or not is_unnamed(own))
    }
    found = [name for name in fields if name.lower() in names] or [
        name for name, each in fields.items() if _VERTICAL.fullmatch(attr(each, "standard_name"))
    ]
    found = [name for name in found if name.islower() == u.islower()] or found
    return found[0] if len(found) == 1 else None


def likely_pairs(variables: Variables) -> list[tuple[str, str]]:
    """The pairs of components that may be a velocity."""
    ancillary = {
        other
        for name, variable in variables.items()
        for other in names_in(variable, "ancillary_variables") - {name}
    }
    pairs = [(u, v) for u, v in _pairs(variables) if _may_be_velocity(u, variables[u])]
    pairs = [(u, v) for u, v in pairs if u not in ancillary] or pairs
    # A pair that is not a speed, such as a stress, comes last and is refused for its units.
    return [(u, v) for u, v in pairs if units.speed_unit(unit_of(variables[u]) or "m/s")] or pairs


def _may_be_velocity(name: str, u: xr.Variable) -> bool:
    text = f"{word(name)} {attr(u, 'standard_name')}"
    is_like = _LOOKS_LIKE_VELOCITY.search(word(name)) or "veloc" in text
    return bool(is_like or units.speed_unit(unit_of(u))) and not _NO_VELOCITY.search(text)


def _pairs(variables: Variables) -> Iterator[tuple[str, str]]:
    # Two-dimensional x and y would otherwise pass for a pair of components.
    fields = {
        name: attr(variable, "standard_name")
        for name, variable in variables.items()
        if rank(variable) and word(name) not in X + Y and variable.dims != (name,)
    }
    for u, meaning in fields.items():
        by_name, by_meaning = (
            _partner_names(u) | _partner_names(basename(u)),
            _partner_names(meaning),
        )
        partners = [v for v in fields if v != u and {v.lower(), basename(v).lower()} & by_name]
        # Where both u, v and U, V exist, each keeps to its own case.
        partners = [v for v in partners if v.islower() == u.islower()] or partners
        yield from ((u, v) for v in partners or [v for v in fields if fields[v] in by_meaning])


def _partner_names(name: str, partners: Sequence[tuple[str, str]] = _PARTNERS) -> set[str]:
    name = name.lower()
    return {
        name[: match.start()] + match.expand(partner) + name[match.end() :]
        for pattern, partner in partners
        for match in re.finditer(pattern, name)
    }


def stated_direction(u: Array) -> str | None:
    """What the file says of the first component; None if nothing, or if it says both."""
    # GRIB's flag is the only record: converters call its winds eastward, whatever it says.
    flag = attr(u, "grib_uvrelativetogrid", "uvrelativetogrid")
    if flag in ("0", "1", "0.0", "1.0"):
        return GRID if float(flag) else EAST_NORTH
    names = [
        _words(text) for text in (attr(u, "standard_name"), attr(u, "long_name"), word(u.name))
    ]
    prose = " ; ".join([names[1], _words(attr(u, "description")), _words(attr(u, "comment"))])
    found = next(filter(None, map(_directions, names)), set())
    if _SAYS_GRID.search(prose):
        found = found | {GRID} if attr(u, "standard_name") else {GRID}
    if _SAYS_EARTH.search(prose):
        found = found | {EAST_NORTH}
    return found.pop() if len(found) == 1 else None


def is_eastward(u: Array) -> bool:
    """Whether CF's name says so. Models call components "zonal" that point along their grid."""
    return "eastward_" in attr(u, "standard_name").replace("grid_eastward_", "")


def unclear_direction(name: object, reason: str = "") -> InputError:
    return ask(
        f"{reason}It is unclear whether {name} points along the grid's x axis or east. Give",
        Option("components", GRID),
        Option("components", EAST_NORTH),
    )


def _words(text: str) -> str:
    return re.sub(r"[^a-z0-9]+", " ", text.lower())


def _directions(name: str) -> set[str]:
    words = set(_PLACE.sub("", name).split())
    if "grid" in words:  # as in CF's grid_eastward_wind
        return {GRID}
    meanings = {GRID: {"x", "xi"}, EAST_NORTH: {"east", "eastward", "eastwards", "zonal"}}
    return {direction for direction, signs in meanings.items() if words & signs}
