"""Joins the snapshots of all files, at one level, into the variables `u` and `v` of the grid.

A volume keeps its levels, on the dimensions `k_u` and so on, and gains `w`.
"""

import functools
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from hyperlcs import units
from hyperlcs.errors import InputError, Option
from hyperlcs.errors import Part as Words
from hyperlcs.options import SURFACE
from hyperlcs.read.families.cells import middle
from hyperlcs.read.families.run import Field, Run
from hyperlcs.read.flags import Flags, where_positive
from hyperlcs.read.formats.packing import check_packing, packing_of
from hyperlcs.read.land import HUGE, LARGEST_SAMPLE
from hyperlcs.read.lazy import Index, block, derived, lazy, renamed
from hyperlcs.read.levels import Level, scalar_levels, select_level
from hyperlcs.read.log import ask
from hyperlcs.read.masks import LEAST_WATER, masks_at_level
from hyperlcs.read.rates import find_speed
from hyperlcs.read.storage import Storage
from hyperlcs.read.times.coordinate import find_time
from hyperlcs.read.times.numbering import frame_numbers
from hyperlcs.read.times.order import Part, Timeline, find_timeline
from hyperlcs.read.variables import Array, attr, dims_of, get, is_vertical, label, listing, unit_of
from hyperlcs.read.vertical import Vertical

# ERA5 keeps final and preliminary data apart along this dimension. Each time is in one of them.
_VERSIONS = "expver"
_MANY_INVALID = 0.02
Levels = dict[str, Level]  # by dimension


class _Component(NamedTuple):
    name: str  # "u", "v" or "w"
    first: Field
    kind: str  # of its points
    z: Array | None = None  # its levels, in a volume

    @property
    def dims(self) -> list[str]:
        return [f"k_{self.name}"] * (self.z is not None) + [f"j_{self.kind}", f"i_{self.kind}"]


def with_velocity(grid: xr.Dataset, run: Run, vertical: Vertical | Words = "") -> xr.Dataset:
    """`grid` with `u` and `v` on `time`, and `file`, which names each snapshot's.

    It gains the attributes `timeline`, `speed` (the velocity's unit) and `levels`.
    """
    model, options = grid.attrs["model"], run.options
    has_masks = any(str(name).startswith("wet_") for name in grid.variables)
    flags = Flags(grid.attrs["geometry"].is_on_earth, has_masks, run.log)
    parts: dict[str, list[Part]] = {}
    levels: dict[str, list[Levels]] = {}
    components = [_Component("u", run.u, "u"), _Component("v", run.v, "v")]
    why_flat = "" if isinstance(vertical, Vertical) else vertical
    if isinstance(vertical, Vertical) and run.w:
        components = [own._replace(z=vertical.z) for own in components]
        components.append(_Component("w", run.w, vertical.w_kind, vertical.of_w))
    for own in components:
        first, on_grid = own.first, Storage(run, grid, own.kind)
        fields = [Field(file, first.name) for file in run.files if first.name in file.variables]
        found = [_part(run, grid, own, field, on_grid(field), flags, why_flat) for field in fields]
        parts[own.name], levels[own.name] = map(list, zip(*found, strict=True))
    _check_levels(run, parts, levels)
    grid = masks_at_level(grid, run, {kind: each[0] for kind, each in levels.items()})

    speed = find_speed(sum(parts.values(), []), model.units, options, run.log)
    how = {"per_frame": bool(speed and speed[1] == units.FRAME), "is_proleptic": model.is_proleptic}
    timelines = {kind: find_timeline(parts[kind], options, run.log, **how) for kind in parts}
    for other in list(parts)[1:]:
        _check_paired([parts["u"], parts[other]], timelines["u"], timelines[other])
    variables = {
        "file": xr.Variable("time", [label(parts["v"][k].file) for k in timelines["v"].files])
    }
    for own, (kind, (_, times, files, frames, _)) in zip(
        components, timelines.items(), strict=True
    ):
        plane = {dim: parts[kind][0].velocity.sizes[dim] for dim in own.dims}
        velocities = [part.velocity for part in parts[kind]]
        read = functools.partial(_read, velocities, files, frames, tuple(plane))
        stored = parts[kind][0].stored
        attrs = stored.attrs | {"name": stored.name}
        variables[kind] = lazy({"time": len(times)} | plane, float, read, attrs)
        if model.is_weighted and f"wet_{kind}" in grid:
            variables[kind] = derived(_unweighted, variables[kind], grid.variables[f"wet_{kind}"])
    dries = any(name in run.u.file.variables for name in model.drying or ())
    attrs = {"timeline": timelines["u"], "speed": speed, "levels": levels["u"][0], "dries": dries}
    return grid.assign(variables).assign_attrs(attrs)


def _read(
    parts: Sequence[xr.Variable], files: np.ndarray, frames: np.ndarray, plane: tuple, index: Index
) -> np.ndarray:
    at, times = dict(zip(plane, index[1:], strict=True)), np.arange(len(files))[index[0]]
    blocks = [block(parts[files[k]], at | {"time": int(frames[k])}) for k in times.ravel()]
    return np.array(blocks) if times.ndim else blocks[0]


def _unweighted(velocity: np.ndarray, share: np.ndarray) -> np.ndarray:
    return velocity / np.where(share > LEAST_WATER, share, 1)


def _part(
    run: Run,
    grid: xr.Dataset,
    own: _Component,
    field: Field,
    order: dict,
    flags: Flags,
    why_flat: Words,
) -> tuple[Part, Levels]:
    """`order` has the file's dimensions j and i, each with the indices of the grid's nodes."""
    file, stored, model, options = field.file, field.array, grid.attrs["model"], run.options
    _check_values(field, options.units is None)
    time = find_time(file, stored, options.time or (model.time if model.time in file else None))
    kept = [] if own.z is None else [_dim_of_levels(field, own.z, own.first)]
    dims = [dim for dim in dims_of(stored) if dim not in (*order, *kept)]
    time_dim = time.dimension(dims, options)
    is_merged = _VERSIONS in dims and _VERSIONS not in options.select
    levels = {
        dim: Level(0) for dim in dims if dim != time_dim and not (is_merged and dim == _VERSIONS)
    }
    if not kept and not any(is_vertical(dim, get(file, dim)) for dim in levels):
        levels |= dict.fromkeys(scalar_levels(file, stored), Level(0))
    # Later files would only repeat the questions of the first that has any.
    for dim in () if run.log.questions else levels:
        with run.log.questions.noted():
            levels[dim] = select_level(
                file, dim, options, model.surface_is_last, not time.parts, why_flat
            )
    at = {dim: level.place for dim, level in levels.items() if dim in dims}
    window = middle([stored.sizes[dim] for dim in order], LARGEST_SAMPLE)
    within = {dim: stored.sizes[dim] // 2 for dim in kept} | dict(zip(order, window, strict=True))
    sample = functools.partial(block, at=at | within)

    velocity = stored.variable
    if not options.all_is_real and stored.size:
        velocity = flags.applied(file, stored, sample)
    if (packing := packing_of(stored)) and packing.limits_velocity:
        if file is own.first.file and stored.size:
            _note_valid_range(run, stored, sample(stored.variable))
        velocity = derived(packing.as_velocity, velocity)
    wet = file.variables.get(model.drying["uv".index(own.kind)]) if model.drying else None
    if wet is not None and set(wet.dims) <= set(velocity.dims):
        velocity = derived(where_positive, velocity, wet)
    velocity = velocity.isel(at | order)
    if is_merged:
        versions = (velocity.isel({_VERSIONS: k}) for k in range(stored.sizes[_VERSIONS]))
        velocity = derived(functools.partial(_merged, field.label), *versions)
    names = dict(zip((*kept, *order, time_dim or ""), (*own.dims, "time"), strict=True))
    # The start and step of a forecast are part of its time, so files may differ in them.
    of_time = {dim for part in time.parts for dim in part.dims}
    levels = {dim: level for dim, level in levels.items() if level.key or dim not in of_time}
    return Part(file, stored, renamed(velocity, names), time.at(at)), levels


def _dim_of_levels(field: Field, z: Array, first: Field) -> str:
    """That of a volume, which must have the levels `z` in every file."""
    own, dim = get(field.file, z.name), str(z.dims[0])
    is_alike = (
        own is not None and field.has(dim) and (own.size, unit_of(own)) == (z.size, unit_of(z))
    )
    if own is None or not (
        is_alike and np.allclose(own.values.ravel(), z, 1e-6, 0, equal_nan=True)
    ):
        raise InputError(
            f"{field.label} has other values of {z.name} than {first.label}. All snapshots of a "
            "volume must share them."
        )
    return dim


def _check_values(field: Field, may_be_packed: bool) -> None:
    if field.array.dtype.kind not in "iuf":
        raise InputError(f"{field.label}: {field.name} is not real numbers.")
    if re.search("southward|westward", direction := attr(field.array, "standard_name")):
        raise InputError(
            f"{field.label}: {field.name} is {direction}. Change its sign and its standard name, "
            "so that u points east and v north."
        )
    if may_be_packed:
        check_packing(field.label, field.array)


def _note_valid_range(run: Run, velocity: Array, sample: np.ndarray) -> None:
    """A range that rejects much of the first snapshot may be left over from other units."""
    values, (low, high) = sample[np.abs(sample) < HUGE], velocity.encoding["packing"].valid
    invalid = (values < np.float64(low)) | (values > np.float64(high))
    # One value throughout is a marker of land.
    if np.unique(values[invalid]).size > 1 and invalid.mean() > _MANY_INVALID:
        run.log.note(
            f"{invalid.mean():.0%} of {velocity.name} is outside its valid range, {low:.3g} to "
            f"{high:.3g}, and counts as missing. If that range is wrong, delete the attributes "
            "valid_range, valid_min and valid_max."
        )


def _merged(label: str, merged: np.ndarray, *others: np.ndarray) -> np.ndarray:
    """The values that any version has. Where two have one, they must agree."""
    for other in others:
        if (np.abs(other - merged) > 0).any():
            raise ask(
                f"{label} has different velocities for one time along {_VERSIONS}. ERA5's final "
                "data are its version 1. Choose one with the option",
                Option("select"),
            )
        merged = np.where(np.isnan(merged), other, merged)
    return merged


def _check_levels(run: Run, parts: dict[str, list[Part]], levels: dict[str, list[Levels]]) -> None:
    if run.log.questions:
        return
    select, everywhere = run.options.select, [*levels["u"], *levels["v"]]
    # A bare `surface` always applies, since data without levels have only the one.
    used = {SURFACE, *(level.key for each in everywhere for level in each.values())}
    if unknown := sorted(select.keys() - used):
        names = sorted({level.name for each in everywhere for level in each.values() if level.text})
        raise ask(
            f"There is no {listing(unknown)} to select from. Besides x, y and time, the velocity "
            f"has these dimensions: {listing(names)}. Correct or leave out",
            Option("select", {dim: select[dim] for dim in unknown}),
        )
    # Only the values are compared, since names and units are spelt in several ways.
    files = [label(part.file) for part in (*parts["u"], *parts["v"])]
    texts = [
        {level.value: level.text for level in each.values() if level.text} for each in everywhere
    ]
    first = next((k for k, own in enumerate(texts) if own), 0)
    for file, own in zip(files, texts, strict=True):
        is_other = own.keys() - texts[first].keys() and texts[first].keys() - own.keys()
        if is_other or (not own and select.keys() - {SURFACE}):
            raise InputError(
                f"{files[first]} and {file} are on different levels: "
                f"{listing(texts[first].values())} and {listing(own.values())}."
            )


def _check_paired(parts: list[list[Part]], u: Timeline, v: Timeline) -> None:
    """Two components may be in different files, but have the same times."""
    names = " and ".join(str(each[0].stored.name) for each in parts)
    if u.clock != v.clock or not np.array_equal(u.times, v.times):
        unpaired = np.setxor1d(u.times, v.times)
        example = f", such as {u.clock.text(unpaired[0])}," if unpaired.size else ""
        raise InputError(f"Some times{example} have only one of {names}. Is a file missing?")
    labels = [[label(part.file) for part in each] for each in parts]
    are_numbered = not parts[0][0].time.parts and labels[0] != labels[1]
    if are_numbered and sorted(frame_numbers(labels[0])) != sorted(frame_numbers(labels[1])):
        raise InputError(f"The files of {names} are numbered differently. Is a file missing?")
