"""The paper's four steps, put together."""

import math
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, overload

import numpy as np
import xarray as xr

from hyperlcs.advection import Progress
from hyperlcs.checks import positive
from hyperlcs.curves import MaterialLine, Resolution
from hyperlcs.deformation.field import axes_of, check_field
from hyperlcs.deformation.survey import check_same_flow
from hyperlcs.errors import HyperlcsWarning, InputError
from hyperlcs.families import Family
from hyperlcs.flows.base import Flow, check_flow, within
from hyperlcs.flows.clock import Clock, clock_from_attrs
from hyperlcs.flows.geometry import Geometry, geometry_from_attrs
from hyperlcs.seeds.extrema import Extremum, Seeds
from hyperlcs.seeds.refinement import Outcome
from hyperlcs.seeds.selection import Selection, landscape_of, search_region, select_seeds

FAMILIES = ("attracting", "repelling")


@dataclass(frozen=True, eq=False, kw_only=True)
class Curve(MaterialLine):
    """One LCS at one time. `np.asarray(curve)` is its points, (n, 2)."""

    seed: np.ndarray
    """The seed's position at t1. On the curve it is the point whose label is 0."""
    sigma: float
    """The factor by which it repels or attracts at the seed: σ₂ or 1/σ₁, in forward time."""
    on_wall: bool
    error: float | None = None
    """On request: an estimate of how far its points lie from the exact curve. NaN if unknown."""
    repulsion: np.ndarray | None = field(default=None, repr=False)
    """On request, for each point: the factor by which normal distances grow over the interval,
    in forward time. The line repels where it exceeds 1 and attracts where it is less."""


@dataclass(frozen=True, eq=False)
class Curves:
    """Both families at one time, each strongest first."""

    time: Any
    attracting: tuple[Curve, ...] = field(repr=False)
    repelling: tuple[Curve, ...] = field(repr=False)
    geometry: Geometry = field(repr=False)
    clock: Clock = field(repr=False)


class LCS:
    """The seeds of both families, from which `at` grows the curves. Made by `find_lcs`."""

    def __init__(self, flow: Flow | None, attrs: dict, selections: dict[str, Selection]) -> None:
        self.flow, self.attrs, self._selections = flow, attrs, selections
        self.geometry, self.clock = geometry_from_attrs(attrs), clock_from_attrs(attrs)
        self.t1, self.t2 = map(self.clock.label, attrs["interval"])
        self.radius, self.length = float(attrs["radius"]), float(attrs["length"])
        self._computed: dict[float, Curves] = {}

    def __repr__(self) -> str:
        counts = " and ".join(f"{len(self.seeds[name])} {name}" for name in FAMILIES)
        t1, t2 = map(self.clock.text, self.attrs["interval"])
        return f"<LCS from {t1} to {t2}: {counts}>"

    @property
    def seeds(self) -> dict[str, Seeds]:
        """For "attracting" and "repelling": arrays with a row for each curve."""
        return {name: selection.seeds for name, selection in self._selections.items()}

    @property
    def climbs(self) -> dict[str, dict[str, np.ndarray]]:
        """For each family and each outcome of refinement, the grid nodes whose climb had it."""
        return {
            name: {
                reason.name.lower(): chosen.nodes[chosen.outcomes == reason] for reason in Outcome
            }
            for name, chosen in self._selections.items()
        }

    @property
    def times(self) -> list[Any]:
        """The times whose curves are at hand: `save` stores them, and they need no flow."""
        return [self._computed[t].time for t in sorted(self._computed)]

    @overload
    def at(
        self,
        time: list | tuple | range,
        *,
        uncertainty: bool = ...,
        progress: Progress | None = ...,
    ) -> list[Curves]: ...

    @overload
    def at(self, time: Any, *, uncertainty: bool = ..., progress: Progress | None = ...) -> Any: ...

    def at(self, time: Any, *, uncertainty: bool = False, progress: Progress | None = None) -> Any:
        """The `Curves` at a time in [t1, t2], or a list of them for a sequence of times.

        Any number of times takes one sweep forward and one backward. With `uncertainty`, each
        curve gets its `error` and its `repulsion`, for several times the cost.
        """
        is_single = (
            isinstance(time, str) or not isinstance(time, Iterable) or getattr(time, "ndim", 1) == 0
        )
        first, last = sorted(self.attrs["interval"])
        times = [
            self._known_time(within(self.clock, t, first, last, "the LCS's interval, which runs"))
            for t in ([time] if is_single else time)
        ]
        missing = sorted({t for t in times if not self._is_at_hand(t, uncertainty)})
        if missing:
            self._compute(missing, uncertainty, progress)
        return self._computed[times[0]] if is_single else [self._computed[t] for t in times]

    def _known_time(self, t: float) -> float:
        """A date is rounded to microseconds, so it may miss its own stored time by as much."""
        if self.clock.epoch is None:
            return t
        return next((known for known in self._computed if abs(known - t) < 2e-11), t)

    def _is_at_hand(self, t: float, uncertainty: bool) -> bool:
        if t not in self._computed:
            return False
        curves = self._computed[t].attracting + self._computed[t].repelling
        return not uncertainty or all(curve.error is not None for curve in curves)

    def _compute(self, times: list[float], uncertainty: bool, progress: Progress | None) -> None:
        if self.flow is None:
            stored = ", ".join(map(self.clock.text, sorted(self._computed)[:10])) or "none"
            raise InputError(
                f"The curves at {self.clock.text(times[0])}{' with errors' * uncertainty} are not "
                f"stored (stored times: {stored}). Use hl.load(path, flow=flow) to compute them."
            )
        check_same_flow(self.flow, self.attrs, "This LCS")  # a function's globals may have changed
        grown = {}
        for done, name in enumerate(FAMILIES):
            family = self._family(self.flow, name)
            images = family.at(times, _share_of(progress, done, len(FAMILIES)))
            extras: list[Any] = [None] * len(times)
            if uncertainty:
                extras = list(
                    zip(family.errors(times, images), family.repulsion(images), strict=True)
                )
            grown[name] = [
                self._curves(name, lines, *(extra or ()))
                for lines, extra in zip(images, extras, strict=True)
            ]
        for t, attracting, repelling in zip(times, *grown.values(), strict=True):
            self._remember(t, attracting, repelling)

    def _family(self, flow: Flow, name: str) -> Family:
        region = np.reshape(self.attrs["search_region"], (2, 2))
        landscape = landscape_of(flow, self.attrs, _extremum(name, self.attrs), region)
        resolution = Resolution(float(self.attrs["spacing"]), float(self.attrs["max_length"]))
        return Family(landscape, self.seeds[name], self.length, resolution)

    def _curves(
        self,
        name: str,
        lines: Sequence[MaterialLine],
        errors: Sequence[float] | None = None,
        repulsions: Sequence[np.ndarray] | None = None,
    ) -> tuple[Curve, ...]:
        seeds = self.seeds[name]
        sigmas = seeds.strength(_extremum(name, self.attrs))
        curves = tuple(
            Curve(
                *(line.points, line.labels, line.trimmed, line.left_domain),
                seed=seeds.start[i].copy(),
                sigma=float(sigmas[i]),
                on_wall=bool(seeds.on_wall[i]),
                error=None if errors is None else float(errors[i]),
                repulsion=None if repulsions is None else repulsions[i],
            )
            for i, line in enumerate(lines)
        )
        for curve in curves:  # they are remembered, so an edit would reach later calls and files
            curve.points.flags.writeable = False
        return curves

    def _remember(
        self, t: float, attracting: tuple[Curve, ...], repelling: tuple[Curve, ...]
    ) -> None:
        self._computed[t] = Curves(
            self.clock.label(t), attracting, repelling, self.geometry, self.clock
        )


def _extremum(family: str, attrs: dict) -> Extremum:
    """What attracts in a backward run repels in forward time."""
    t1, t2 = attrs["interval"]
    return "sigma1" if (family == "attracting") == (t1 < t2) else "sigma2"


def _share_of(progress: Progress | None, part: int, parts: int) -> Progress | None:
    if progress is None:
        return None
    return lambda done, total: progress(100 * part + 100 * done // max(total, 1), 100 * parts)


def find_lcs(
    flow: Flow,
    field: xr.Dataset,
    *,
    radius: float | str | None = None,
    length: float | str | None = None,
    max_seeds: int | None = None,
    refine: bool = True,
    spacing: float | str | None = None,
    max_length: float | str | None = None,
    progress: Progress | None = None,
) -> LCS:
    """Seed both families of hyperbolic LCS from a deformation field of `flow` (step 3).

    No two seeds of a family start within `radius`: by default a twentieth of the grid's mean side,
    or three cells if that is more. `length` is that of the segments, by default half the radius.
    `max_seeds` keeps the strongest of each family. `refine` moves seeds from grid nodes to true
    extrema; without it the algorithm is the paper's. A curve's points stay within `spacing` of
    each other, and it is trimmed to `max_length`: by default 1/500 of the grid's diagonal, and
    four diagonals. Lengths may carry units, as in "50km".
    """
    check_flow(flow)
    check_field(field)
    if max_seeds is not None and (not isinstance(max_seeds, int | np.integer) or max_seeds < 1):
        raise InputError(f"max_seeds must be a whole number from 1 up, not {max_seeds!r}.")
    if min(field["sigma2"].shape) < 3:
        raise InputError("Seeds need a tracer grid of at least 3 × 3 nodes.")
    lengths = _lengths(flow.geometry, field, radius, length, spacing, max_length)
    check_same_flow(flow, field.attrs, "The deformation field")
    attrs = {k: v for k, v in field.attrs.items() if not k.startswith("hyperlcs_")}
    attrs |= {**lengths, "refined": int(refine), "search_region": search_region(field).ravel()}

    # If areas are kept, σ₁ = 1/σ₂ and the families share their seeds (equation 2.3).
    extrema: list[Extremum] = ["sigma2"] if flow.incompressible else ["sigma1", "sigma2"]
    found = {
        extremum: select_seeds(
            *(flow, field, extremum, lengths["radius"]),
            climb=refine,
            progress=_share_of(progress, done, len(extrema)),
        )
        for done, extremum in enumerate(extrema)
    }
    selections = {}
    for name in FAMILIES:
        chosen = found.get(_extremum(name, attrs), found["sigma2"])
        selections[name] = chosen._replace(seeds=chosen.seeds[:max_seeds])
        if len(chosen.outcomes) and not len(chosen.seeds):
            reasons = ", ".join(Outcome(code).name.lower() for code in np.unique(chosen.outcomes))
            message = f"No climb found a true extremum for the {name} family ({reasons})."
            warnings.warn(
                f"{message} refine=False keeps the grid's.", HyperlcsWarning, stacklevel=2
            )
    return LCS(flow, attrs, selections)


def _lengths(
    geometry: Geometry,
    field: xr.Dataset,
    radius: float | str | None,
    length: float | str | None,
    spacing: float | str | None,
    max_length: float | str | None,
) -> dict[str, float]:
    axes = axes_of(field)
    scales = np.linalg.norm(geometry.frame([axis.nodes.mean() for axis in axes]), axis=0)
    sides = scales * [axis.span for axis in axes]
    cell = float(max(scales * [axis.spacing for axis in axes]))
    usual_radius, diagonal = max(math.sqrt(sides.prod()) / 20, 3 * cell), math.hypot(*sides)

    def chosen(value: float | str | None, name: str, default: float) -> float:
        if value is None:
            return default
        return positive(geometry.length(value), name, or_zero=name == "radius")

    lengths = {"radius": chosen(radius, "radius", usual_radius)}
    lengths["length"] = chosen(length, "length", (lengths["radius"] or usual_radius) / 2)
    lengths["spacing"] = chosen(spacing, "spacing", diagonal / 500)
    lengths["max_length"] = chosen(max_length, "max_length", 4 * diagonal)
    if lengths["length"] > lengths["max_length"]:
        raise InputError(
            f"The segments' length, {lengths['length']:g}, exceeds max_length, "
            f"{lengths['max_length']:g}. Shorten them, or raise max_length."
        )
    return lengths
