"""Finds the two velocity components by their attributes and their usual names."""

import re
from collections.abc import Iterator, Sequence

from hyperlcs import units
from hyperlcs.errors import InputError, Option, joined, together
from hyperlcs.options import ReadOptions
from hyperlcs.read.coordinates import X, Y
from hyperlcs.read.source import Source, Variable, listing

# How the name of the first component becomes that of the second.
_PARTNERS = (
    ("east", "north"),
    ("zonal", "meridional"),
    ("^u|(?<=[_. ])u|u$", "v"),
    ("^x|(?<=[_. ])x|x$", "y"),
    (r"zo(crt)x", r"me\1y"),  # NEMO's vozocrtx and vomecrty
    (r"^u(.*)east", r"v\1north"),
    (r"^u(.*)zonal", r"v\1meridional"),
    (r"^u(_?)e$", r"v\1n"),
    (r"^(v|vel)(_?)e$", r"\1\2n"),
    ("^e(?=_?vel)", "n"),
    ("^ewct$", "nsct"),  # high-frequency radar
)
_LOOKS_LIKE_VELOCITY = re.compile(r"^u|[_ ]u$|^v_?x$|vel|cur|wind|zocrtx|^ewct$")


def velocity_pair(sources: Sequence[Source], options: ReadOptions) -> tuple[str, str]:
    """The names of u and v, which may be in different files."""
    everything = {name: v for source in sources for name, v in source.variables.items()}
    label = sources[0].label if len(sources) == 1 else "The data"
    merged = Source(label, "", everything)
    for option, name in (("u", options.u), ("v", options.v)):
        if name is not None:
            merged.named(name, option)
    if options.u is not None and options.v is not None:
        if options.u == options.v:
            raise InputError(
                "The options ", Option("u"), " and ", Option("v"), f" both name {options.u!r}."
            )
        return options.u, options.v

    keys = {id(variable): key for key, variable in everything.items()}
    variables = list(everything.values())
    is_free = options.u is None and options.v is None
    found = likely_pairs(variables) if is_free else _pairs(variables)
    pairs = [(keys[id(u)], keys[id(v)]) for u, v in found]
    pairs = [(u, v) for u, v in pairs if options.u in (None, u) and options.v in (None, v)]
    if len(pairs) == 1:
        return pairs[0]
    if pairs:
        choices = joined(" or ", (together(Option("u", u), Option("v", v)) for u, v in pairs))
        raise InputError(f"{label} has {len(pairs)} velocity pairs. Choose one: ", choices, ".")
    if not everything:
        raise InputError(f"{label} holds no plain array of numbers. Stack cell arrays into one.")
    raise InputError(
        f"{label} has no pair of velocity components that hyperlcs recognises. Name them with "
        "the options ",
        Option("u"),
        " and ",
        Option("v"),
        f", from: {listing(everything)}.",
    )


def likely_pairs(variables: list[Variable]) -> list[tuple[Variable, Variable]]:
    """The pairs of components that may be a velocity."""
    ancillary = {name for v in variables for name in v.ancillary_names - {v.name}}
    pairs = [(u, v) for u, v in _pairs(variables) if _may_be_velocity(u)]
    pairs = [(u, v) for u, v in pairs if u.name not in ancillary] or pairs
    # A pair that is not a speed, such as a stress, comes last and is refused for its units.
    return [(u, v) for u, v in pairs if not u.units or units.speed_unit(u.units)] or pairs


def check_direction(source: Source, velocity: Variable) -> None:
    """Refuse a component that is positive toward the south or the west."""
    if re.search("southward|westward", direction := velocity.attr("standard_name")):
        raise InputError(
            f"{source.label}: {velocity.name} is {direction}. Change its sign and its standard "
            "name, so that u points east and v north."
        )


def _is_coordinate(variable: Variable) -> bool:
    # Two-dimensional x and y would otherwise pass for a pair of components.
    return not variable.rank or variable.word in X + Y or variable.dims == (variable.name,)


def _may_be_velocity(u: Variable) -> bool:
    text = f"{u.word} {u.attr('standard_name')}"
    return bool(
        _LOOKS_LIKE_VELOCITY.search(u.word) or "veloc" in text or units.speed_unit(u.units)
    ) and not re.search(
        r"(?<![a-z])(err|std|sigma|qc|variance|lon|lat)|^u_?(err|std)|mask|flag|quality", text
    )


def _pairs(variables: list[Variable]) -> Iterator[tuple[Variable, Variable]]:
    fields = [variable for variable in variables if not _is_coordinate(variable)]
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
        name[: match.start()] + match.expand(partner) + name[match.end() :]
        for pattern, partner in _PARTNERS
        for match in re.finditer(pattern, name)
    }
