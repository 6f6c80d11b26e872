"""Chooses the group of a NetCDF-4, HDF5 or Zarr file that holds the velocity.

Later steps see one group, and what it can refer to, under plain names.
"""

import posixpath
from collections import defaultdict

import xarray as xr

from hyperlcs.errors import InputError, Option, joined, together
from hyperlcs.options import ReadOptions
from hyperlcs.read.names import Variables, likely_pairs

_MOST_CHOICES = 6
_Pairs = dict[str, list[tuple[str, str]]]  # the names of the velocities in each group


def in_one_group(files: dict[str, Variables], options: ReadOptions) -> dict[str, Variables]:
    """Each file's variables, as they are seen from the velocity's group, or else from the root."""
    groups: dict[str, Variables] = defaultdict(dict)
    for variables in files.values():
        for path, variable in variables.items():
            group, name = posixpath.split(path)
            groups[group][name] = variable
    if set(groups) <= {""}:
        return files
    pairs = {group: likely_pairs(members) for group, members in groups.items()}
    homes = [group for group in groups if pairs[group]]
    if named := options.u or options.v:
        group, name = posixpath.split(named)
        homes = [g for g in groups if name in groups[g] and (not group or g == group.strip("/"))]
    if len(homes) > 1 and "" not in homes:
        raise _several(next(iter(files)), homes, pairs, options)
    home = min(homes, key=len, default="")
    rivals = {g: pairs[g] for g in groups if g != home and homes and (pairs[g] or g in homes)}
    return {label: _seen_from(home, files[label], rivals, options) for label in files}


def _several(label: str, homes: list[str], pairs: _Pairs, options: ReadOptions) -> InputError:
    def choice(group: str) -> list[Option]:
        names = (options.u, options.v) if options.u or options.v else pairs[group][0]
        return [Option(k, f"{group}/{name}") for k, name in zip("uv", names, strict=True) if name]

    return InputError(
        f"{label} has a velocity in {len(homes)} groups. Choose one, as in ",
        joined(" or ", (together(*choice(group)) for group in homes[:_MOST_CHOICES])),
        ". If each group is a snapshot, stack them along a dimension of time first.",
    )


def _seen_from(home: str, variables: Variables, rivals: _Pairs, options: ReadOptions) -> Variables:
    """As in CF: a name is looked for in the group, then above it, and then in the other groups."""
    spelled = (options.u, options.v, options.w, options.x, options.y, options.time)
    paths = {name.lstrip("/"): name for name in spelled if name and "/" in name}
    nearest_first = [(name, variables[path]) for path, name in paths.items() if path in variables]
    taken = set(map(posixpath.basename, paths))
    elsewhere: dict[str, list[xr.Variable]] = defaultdict(list)
    for path in sorted(variables, key=lambda path: -path.count("/")):
        group, name = posixpath.split(path)
        if name in taken or any(name in pair for pair in rivals.get(group, ())):
            continue
        if not group or f"{home}/".startswith(f"{group}/"):
            nearest_first.append((name, variables[path]))
        elif not any(rival and f"{group}/".startswith(f"{rival}/") for rival in rivals):
            elsewhere[name].append(variables[path])
    nearest_first += [(name, found[0]) for name, found in elsewhere.items() if len(found) == 1]
    seen: Variables = {}
    sizes: dict[object, int] = {}
    for name, variable in nearest_first:
        # Another group may have another dimension of the same name.
        if all(sizes.get(dim, size) == size for dim, size in variable.sizes.items()):
            sizes.update(variable.sizes.items())
            seen.setdefault(name, variable)
    return seen
