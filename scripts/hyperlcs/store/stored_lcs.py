"""An LCS as a Dataset for a file, and back. docs/formats.md describes the layout."""

from typing import Any

import numpy as np
import xarray as xr

from hyperlcs.fields.deformation import LONG_NAMES
from hyperlcs.files.atomic import PathLike
from hyperlcs.flows.base import Flow
from hyperlcs.lcs.extrema import Seeds
from hyperlcs.lcs.families import Curve, Curves, Seeding, Settings, as_curves
from hyperlcs.lcs.find import LCS
from hyperlcs.lcs.refinement import Outcome, Selection
from hyperlcs.store import cf, edits, schemas
from hyperlcs.store.stored_field import checked_run
from hyperlcs.tracers.curves import MaterialLine
from hyperlcs.tracers.run import Run

_TITLE = "Hyperbolic Lagrangian coherent structures"
_SEED_LONG_NAMES = LONG_NAMES | {
    "start": "position at t1",
    "middle": "position at the middle time",
    "end": "position at t2",
    "node": "grid node at which it was found",
    "on_wall": "on wall",
}
_FLAGS = ("trimmed", "left_domain", "on_wall")


def to_stored(lcs: LCS) -> tuple[xr.Dataset, dict[Any, dict[str, Any]]]:
    return cf.as_cf(edits.with_checksums(_as_dataset(lcs), schemas.LCS), _TITLE)


def from_stored(stored: xr.Dataset, path: PathLike, flow: Flow | None) -> LCS:
    run = checked_run(stored, path, flow)
    ds = cf.from_cf(stored, _TITLE)
    edits.check_lcs_unedited(ds, path)
    return _as_lcs(ds, run, flow)


def _as_dataset(lcs: LCS) -> xr.Dataset:
    """The curves are a CF contiguous ragged array, in the order time, family, seed."""
    stored = lcs.stored
    times = list(stored)
    rows = [
        (t, family, rank, curve)
        for t in times
        for family, name in enumerate(schemas.FAMILY_CODES)
        for rank, curve in enumerate(getattr(stored[t], name))
    ]
    curves: list[Curve] = [row[3] for row in rows]
    time_index = np.searchsorted(times, [row[0] for row in rows]).astype(np.int32)
    points = np.concatenate([np.zeros((0, 2)), *(curve.points for curve in curves)])
    repulsions = (np.full(len(c), np.nan) if c.repulsion is None else c.repulsion for c in curves)
    x_attrs, y_attrs = (
        {k: v for k, v in a.items() if k != "axis"} for a in lcs.geometry.axis_attrs()
    )
    unit = {"units": lcs.geometry.length_unit} if lcs.geometry.length_unit else {}

    def per_curve(values: Any, dtype: type, long_name: str, **attrs: Any) -> tuple:
        return "curve", np.array(list(values), dtype), {"long_name": long_name, **attrs}

    def per_point(parts: Any, long_name: str, **attrs: Any) -> tuple:
        return "point", np.concatenate([np.zeros(0), *parts]), {"long_name": long_name, **attrs}

    variables = {
        "has_uncertainty": (
            "time",
            np.array([stored[t].has_uncertainty for t in times], np.int8),
            {"long_name": "error and repulsion", **_flags(["absent", "computed"])},
        ),
        "time_index": per_curve(time_index, np.int32, "index into time"),
        "family": per_curve(
            (row[1] for row in rows), np.int8, "family", **_flags(schemas.FAMILY_CODES)
        ),
        "rank": per_curve((row[2] for row in rows), np.int32, "index into the family's seeds"),
        "count": per_curve(
            map(len, curves), np.int32, "number of points", sample_dimension="point"
        ),
        "sigma": per_curve((c.sigma for c in curves), float, "repulsion or attraction at the seed"),
        "error": per_curve((c.error for c in curves), float, "estimated numerical error", **unit),
        **{
            flag: per_curve((getattr(c, flag) for c in curves), np.int8, flag.replace("_", " "))
            for flag in _FLAGS
        },
        "label": per_point((c.labels for c in curves), "distance from the seed when laid", **unit),
        "repulsion": per_point(repulsions, "growth of normal distances in forward time"),
    }
    for name, chosen in lcs.seeding.selections.items():
        for part in schemas.SEED_VARIABLES:
            values = getattr(chosen.seeds, part)
            dims = (f"{name}_seed", "component")[: values.ndim]
            long_name = f"{name} seed: {_SEED_LONG_NAMES[part]}"
            variables[f"{name}_{part}"] = (dims, values, {"long_name": long_name})
        outcomes = _flags([outcome.name.lower() for outcome in Outcome])
        variables[f"{name}_climb_node"] = (
            (f"{name}_climb", "component"),
            chosen.nodes,
            {"long_name": "grid node from which a refinement started"},
        )
        variables[f"{name}_climb_outcome"] = (
            f"{name}_climb",
            chosen.outcomes.astype(np.int8),
            {"long_name": "outcome of a refinement", **outcomes},
        )
    for name, reaches in lcs.seeding.reaches.items():
        long_name = f"{name} seed: length of its segment behind it and ahead of it"
        dims = (f"{name}_seed", "side")
        variables[f"{name}_reach"] = (dims, reaches, {"long_name": long_name, **unit})
    coords = {
        "time": ("time", np.array(lcs.times)),
        "clock_reading": ("time", np.array(times, float), {"long_name": "time, as computed with"}),
        "x": ("point", points[:, 0], x_attrs),
        "y": ("point", points[:, 1], y_attrs),
        "t1": lcs.t1,
        "t2": lcs.t2,
    }
    return xr.Dataset(variables, coords, lcs.attrs)


def _flags(meanings: Any) -> dict[str, Any]:
    return {
        "flag_values": np.arange(len(meanings), dtype=np.int8),
        "flag_meanings": " ".join(meanings),
    }


def _as_lcs(ds: xr.Dataset, run: Run, flow: Flow | None) -> LCS:
    data = {name: variable.values for name, variable in ds.variables.items()}
    selections = {
        name: Selection(
            Seeds(**{part: data[f"{name}_{part}"] for part in schemas.SEED_VARIABLES}),
            data[f"{name}_climb_node"],
            data[f"{name}_climb_outcome"],
            int(ds.attrs[f"{name}_settled"]) if f"{name}_settled" in ds.attrs else None,
        )
        for name in schemas.FAMILY_CODES
    }
    reaches = {name: data[f"{name}_reach"] for name in selections if f"{name}_reach" in data}
    seeding = Seeding(run, Settings.from_attrs(ds.attrs), selections, reaches)
    points, ends = np.column_stack([data["x"], data["y"]]), np.cumsum(data["count"])

    def family_at(time: int, name: str) -> tuple[Curve, ...]:
        family = schemas.FAMILY_CODES.index(name)
        rows = np.flatnonzero((data["time_index"] == time) & (data["family"] == family))
        spans = [slice(ends[row] - data["count"][row], ends[row]) for row in rows]
        lines = [
            MaterialLine(
                points[span],
                data["label"][span],
                bool(data["trimmed"][row]),
                bool(data["left_domain"][row]),
            )
            for row, span in zip(rows, spans, strict=True)
        ]
        if not data["has_uncertainty"][time]:
            return as_curves(seeding, name, lines)
        repulsions = [data["repulsion"][span] for span in spans]
        return as_curves(seeding, name, lines, data["error"][rows].tolist(), repulsions)

    stored = {}
    for index, t in enumerate(data["clock_reading"].tolist()):
        attracting, repelling = family_at(index, "attracting"), family_at(index, "repelling")
        stored[t] = Curves(run.clock.label(t), attracting, repelling, run.geometry, run.clock)
    return LCS(flow, seeding, ds.attrs, stored)
