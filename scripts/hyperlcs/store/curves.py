"""The kinds of curves: what each adds to the ragged layout, and how it is made from that again."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import xarray as xr

from hyperlcs.fields.deformation import DEFORMATION, VOLUME_DEFORMATION
from hyperlcs.flows.base import Flow
from hyperlcs.lcs.extrema import Seeds
from hyperlcs.lcs.families import FAMILIES, Curves, Seeding, Settings, as_curves
from hyperlcs.lcs.find import LCS
from hyperlcs.lcs.instant import InstantCurves, instant_curve
from hyperlcs.lcs.refinement import Outcome, Selection
from hyperlcs.store.ragged import CURVE, LAYOUT, POINT, TIME_AXIS, ragged, rows_of
from hyperlcs.tracers.curves import MaterialLine
from hyperlcs.tracers.kinds import LENGTH, RATE, RUN_ATTRIBUTES, Kind, Variable, meanings
from hyperlcs.tracers.run import Run
from hyperlcs.vortices.result import LASTING, Vortex, Vortices

_SEED_LONG_NAMES = {
    "start": "position at t1",
    "end": "position at t2",
    "on_wall": "on wall",
    "node": "grid node at which it was found",
    "middle": "position at the middle time",
}
_INSTANT_SETTINGS = ("radius", "min_rate", "spacing", "max_length")


@dataclass(frozen=True, eq=False, kw_only=True)
class CurvesKind(Kind):
    result: type
    pack: Callable[[Any], xr.Dataset]
    unpack: Callable[[xr.Dataset, Run, Flow | None], Any]


def _per_curve(long_name: str, unit: str | None = None, **more: Any) -> Variable:
    return Variable(long_name, unit, dims=CURVE, **more)


def _line(row: Mapping[str, Any]) -> MaterialLine:
    inland = row["inland"].astype(bool) if "inland" in row else None
    ends = bool(row["trimmed"]), bool(row["left_domain"])
    return MaterialLine(row["points"], row["label"], *ends, inland=inland)


def by_family(rows: Sequence[dict[str, Any]]) -> dict[str, list[dict[str, Any]]]:
    return {name: [row for row in rows if row["family"] == k] for k, name in enumerate(FAMILIES)}


_OF_A_LINE = {
    "family": _per_curve("family", dtype=np.int8, flags=dict(enumerate(FAMILIES))),
    "trimmed": _per_curve("trimmed", dtype=np.int8),
    "left_domain": _per_curve("left domain", dtype=np.int8),
}


# LCS


def seed_variables(dimensions: int) -> dict[str, Variable]:
    """The seeds of both families, and the record of their refinement."""
    of_field, variables = (DEFORMATION if dimensions == 2 else VOLUME_DEFORMATION).variables, {}
    for family in FAMILIES:
        seed, climb = f"{family}_seed", f"{family}_climb"
        for name in _parts_of_seeds(dimensions):
            is_scalar = name.startswith(("sigma", "on_wall"))
            variables[f"{family}_{name}"] = Variable(
                f"{family} seed: {_SEED_LONG_NAMES.get(name) or of_field[name].long_name}",
                dims=(seed,) if is_scalar else (seed, "component"),
                dtype=bool if name == "on_wall" else float,
            )
        variables[f"{climb}_node"] = Variable(
            "grid node from which a refinement started", dims=(climb, "component")
        )
        variables[f"{climb}_outcome"] = Variable(
            "outcome of a refinement", dims=(climb,), dtype=np.int8, flags=meanings(Outcome)
        )
    return variables


def _parts_of_seeds(dimensions: int) -> list[str]:
    return [part.name for part in fields(Seeds.kind_in(dimensions))]


def seed_arrays(lcs: LCS) -> dict[str, np.ndarray]:
    """The values of `seed_variables`."""
    arrays: dict[str, np.ndarray] = {}
    for family, chosen in lcs.seeding.selections.items():
        arrays |= {f"{family}_{name}": values for name, values in vars(chosen.seeds).items()}
        arrays |= {f"{family}_climb_node": chosen.nodes, f"{family}_climb_outcome": chosen.outcomes}
    return arrays


def seeding_of(ds: xr.Dataset, run: Run) -> Seeding:
    names = _parts_of_seeds(run.geometry.dimensions)
    selections = {
        family: Selection(
            Seeds.of({name: ds[f"{family}_{name}"].values for name in names}),
            ds[f"{family}_climb_node"].values,
            ds[f"{family}_climb_outcome"].values,
            int(ds.attrs[f"{family}_settled"]) if f"{family}_settled" in ds.attrs else None,
            int(ds.attrs.get(f"{family}_filaments", 0)),
        )
        for family in FAMILIES
    }
    reaches = {name: ds[f"{name}_reach"].values for name in FAMILIES if f"{name}_reach" in ds}
    return Seeding(run, Settings.from_attrs(ds.attrs), selections, reaches)


def _pack_lcs(lcs: LCS) -> xr.Dataset:
    seeds = {f"{family}_reach": reaches for family, reaches in lcs.seeding.reaches.items()}
    seeds |= seed_arrays(lcs)
    every = [curve for curves in lcs.stored.values() for _, curve in curves.rows()]
    if every and all(curve.inland is not None for curve in every):
        seeds["inland"] = np.concatenate([np.asarray(curve.inland) for curve in every])
    has_uncertainty = [curves.has_uncertainty for curves in lcs.stored.values()]
    return ragged(
        lcs, HYPERBOLIC, label=lambda curve: curve.labels, has_uncertainty=has_uncertainty, **seeds
    )


def _unpack_lcs(ds: xr.Dataset, run: Run, flow: Flow | None) -> LCS:
    seeding, times, stored = seeding_of(ds, run), ds["clock_reading"].values.tolist(), {}
    frames = zip(times, ds["has_uncertainty"].values, rows_of(ds, len(times)), strict=True)
    for t, has_uncertainty, rows in frames:
        families = []
        for name, own in by_family(rows).items():
            known = [[row[key] for row in own] for key in ("error", "repulsion") if has_uncertainty]
            families.append(as_curves(seeding, name, list(map(_line, own)), *known))
        stored[t] = Curves(run.clock.label(t), run, *families)
    return LCS(flow, seeding, ds.attrs, stored)


HYPERBOLIC = CurvesKind(
    "lcs",
    3,
    "curves",
    {
        **LAYOUT,
        **_OF_A_LINE,
        "time_index": replace(LAYOUT["time_index"], need="required"),
        "has_uncertainty": Variable(
            "error and repulsion", dims=TIME_AXIS, dtype=np.int8, flags={0: "absent", 1: "computed"}
        ),
        "rank": _per_curve("index into the family's seeds", dtype=np.int32, need="derived"),
        "sigma": _per_curve("repulsion or attraction at the seed", need="derived"),
        "error": _per_curve("estimated numerical error", LENGTH),
        "on_wall": _per_curve("on wall", dtype=np.int8, need="derived"),
        "label": Variable("distance from the seed when laid", LENGTH, dims=POINT),
        "repulsion": Variable("growth of normal distances in forward time", dims=POINT),
        "inland": Variable("behind an extended coast", dims=POINT, dtype=np.int8, need="optional"),
        **seed_variables(dimensions=2),
        **{
            f"{family}_reach": Variable(
                f"{family} seed: length of its segment behind it and ahead of it",
                LENGTH,
                dims=(f"{family}_seed", "side"),
                need="optional",
            )
            for family in FAMILIES
        },
    },
    title="Hyperbolic Lagrangian coherent structures",
    attributes=(
        *RUN_ATTRIBUTES,
        *("radius", "length", "spacing", "max_length", "refined", "search_region"),
    ),
    result=LCS,
    pack=_pack_lcs,
    unpack=_unpack_lcs,
)


# Instantaneous structures


def _pack_instant(curves: InstantCurves) -> xr.Dataset:
    ds = ragged(curves, INSTANTANEOUS, label=lambda curve: curve.labels)
    return ds.squeeze("time").drop_vars(["t1", "t2"])


def _unpack_instant(ds: xr.Dataset, run: Run, flow: Flow | None) -> InstantCurves:
    attracting, repelling = (
        tuple(instant_curve(_line(row), row["rate"], row["on_wall"]) for row in rows)
        for rows in by_family(rows_of(ds, 1)[0]).values()
    )
    names = [name for name in (*_INSTANT_SETTINGS, "map_region") if name in ds.attrs]
    attrs = {name: ds.attrs[name] for name in names}
    return InstantCurves(run.clock.label(run.t1), run, attracting, repelling, attrs, flow)


INSTANTANEOUS = CurvesKind(
    "instantaneous_lcs",
    1,
    "curves",
    {
        **{name: LAYOUT[name] for name in ("count", "x", "y")},
        **_OF_A_LINE,
        "rate": _per_curve("attraction or repulsion at the core", RATE),
        "on_wall": _per_curve("on wall", dtype=np.int8),
        "label": Variable("distance from the core", LENGTH, dims=POINT),
    },
    title="Hyperbolic objective Eulerian coherent structures",
    attributes=(*RUN_ATTRIBUTES, *_INSTANT_SETTINGS),
    result=InstantCurves,
    pack=_pack_instant,
    unpack=_unpack_instant,
)


# Vortices


def _pack_vortices(vortices: Vortices) -> xr.Dataset:
    first = vortices.stored[vortices.run.t1]
    ds = ragged(
        vortices,
        VORTICES,
        vortex_index=np.tile(range(len(first)), len(vortices.times)),
        centre_x=lambda vortex: vortex.centre[0],
        centre_y=lambda vortex: vortex.centre[1],
        **{name: [getattr(vortex, name) for vortex in first] for name in LASTING},
    )
    if unit := vortices.geometry.length_unit:
        ds["area"].attrs["long_name"] += f", in square {unit}"
    return ds


def _unpack_vortices(ds: xr.Dataset, run: Run, flow: Flow | None) -> Vortices:
    if "relative_area_error" not in ds:  # version 1, which also lacks the count `dropped_still`
        ds["relative_area_error"] = xr.full_like(ds["stretch"], np.nan)
    lasting = [{name: ds[name].values[i].item() for name in LASTING} for i in ds["vortex"].values]
    times = ds["clock_reading"].values.tolist()
    found = {
        t: [
            Vortex.within(row["points"], run.geometry, **own)
            for row, own in zip(rows, lasting, strict=True)
        ]
        for t, rows in zip(times, rows_of(ds, len(times)), strict=True)
    }
    return Vortices(flow, run, ds.attrs, found)


VORTICES = CurvesKind(
    "vortices",
    2,
    "curves",
    {
        **LAYOUT,
        "stretch": Variable("perimeter at t2 over perimeter at t1", dims=("vortex",)),
        "sense": Variable(
            "1 for counter-clockwise, -1 for clockwise", dims=("vortex",), dtype=np.int8
        ),
        "level": Variable("lambda, or the level of the LAVD", dims=("vortex",)),
        "relative_area_error": Variable("area_error over area", dims=("vortex",), need="optional"),
        "vortex_index": _per_curve("index into vortex", dtype=np.int32, need="derived"),
        "area": _per_curve("enclosed area", need="derived"),
        "area_error": _per_curve("error of area", need="derived"),
        "perimeter": _per_curve("perimeter", LENGTH, need="derived"),
        "centre_x": _per_curve("x of the centroid", need="derived"),
        "centre_y": _per_curve("y of the centroid", need="derived"),
    },
    title="Boundaries of coherent Lagrangian vortices",
    attributes=(
        *RUN_ATTRIBUTES,
        *("boundary", "narrowed", "dropped_lost", "dropped_stretched"),
        *("dropped_filamented", "dropped_overlapping"),
    ),
    result=Vortices,
    pack=_pack_vortices,
    unpack=_unpack_vortices,
)
