"""Chooses the group of a NetCDF-4, HDF5 or Zarr file that holds the velocity.

The formats list a variable under its path, such as `surface/u`. Later steps see one group, and
what it can refer to, under plain names.
"""

import dataclasses
import posixpath
from collections import defaultdict
from collections.abc import Sequence

from hyperlcs.errors import InputError, Option, joined, together
from hyperlcs.options import ReadOptions
from hyperlcs.read.names import likely_pairs
from hyperlcs.read.source import Source, Variable

_MOST_CHOICES = 6


def in_one_group(sources: list[Source], options: ReadOptions) -> list[Source]:
    """The sources as seen from the velocity's group. If none has a velocity, they stay whole."""
    groups: dict[str, dict[str, Variable]] = defaultdict(dict)
    for source in sources:
        for path, variable in source.variables.items():
            groups[_group(path, variable)][variable.name] = variable
    if set(groups) <= {""}:
        return sources
    pairs = {group: likely_pairs(list(members.values())) for group, members in groups.items()}
    if named := options.u or options.v:
        group, name = posixpath.split(named)
        homes = [g for g in groups if name in groups[g] and (not group or g == group.strip("/"))]
    else:
        homes = [group for group in groups if pairs[group]]
    if not homes:
        return sources
    if len(homes) > 1 and "" not in homes:
        raise _several(sources, homes, pairs, options)
    home = min(homes, key=len)
    rivals = {group for group in groups if pairs[group] or group in homes} - {home}
    return [_seen_from(home, source, rivals, options) for source in sources]


def _group(path: str, variable: Variable) -> str:
    return path.removesuffix(variable.name).rstrip("/")


def _several(
    sources: Sequence[Source], homes: list[str], pairs: dict, options: ReadOptions
) -> InputError:
    def choice(group: str) -> list[Option]:
        u, v = options.u, options.v
        if not (u or v):
            u, v = (variable.name for variable in pairs[group][0])
        named = (("u", u), ("v", v))
        return [Option(option, f"{group}/{name}") for option, name in named if name]

    return InputError(
        f"{sources[0].label} has a velocity in {len(homes)} groups. Choose one, as in ",
        joined(" or ", (together(*choice(group)) for group in homes[:_MOST_CHOICES])),
        ". If each group is a snapshot, stack them along a dimension of time first.",
    )


def _seen_from(home: str, source: Source, rivals: set[str], options: ReadOptions) -> Source:
    """As in CF: a name is looked for in the group, then above it, and then in the other groups."""
    spelled = (options.u, options.v, options.x, options.y, options.time)
    paths = {name.lstrip("/"): name for name in spelled if name and "/" in name}
    seen = {name: source.variables[p] for p, name in paths.items() if p in source.variables}

    above: list[tuple[int, Variable]] = []
    elsewhere: dict[str, list[Variable]] = defaultdict(list)
    for path, variable in source.variables.items():
        group = _group(path, variable)
        if not group or f"{home}/".startswith(f"{group}/"):
            is_other_velocity = group in rivals and _is_in_pair(variable, group, source)
            above += [] if is_other_velocity else [(-len(group), variable)]
        elif not any(rival and f"{group}/".startswith(f"{rival}/") for rival in rivals):
            elsewhere[variable.name].append(variable)
    nearest_first = [variable for _, variable in sorted(above, key=lambda item: item[0])]
    nearest_first += [found[0] for found in elsewhere.values() if len(found) == 1]

    sizes: dict[str, int] = {}
    taken = {variable.name for variable in seen.values()}
    for variable in nearest_first:
        own = dict(zip(variable.dims or (), variable.shape, strict=False))
        # Another group may have another dimension of the same name.
        if all(sizes.get(dim, size) == size for dim, size in own.items()):
            sizes |= own
            if variable.name not in taken:
                seen.setdefault(variable.name, variable)
    return dataclasses.replace(source, variables=seen)


def _is_in_pair(variable: Variable, group: str, source: Source) -> bool:
    members = [v for path, v in source.variables.items() if _group(path, v) == group]
    return any(variable is member for pair in likely_pairs(members) for member in pair)
