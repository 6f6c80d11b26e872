"""The four steps of Karrasch, Farazmand and Haller (2015), in the paper's notation.

Step 1, `flow_map`: advect a grid of tracers from t₁ to t₂, for the flow map F and its gradient DF.
Step 2, `singular_values`: decompose DF = Θ Σ Ξᵀ. `backward_quantities` follow with no second run.
Step 3, `select_seeds`: find the points pᵢ of strongest attraction, forward and backward in time.
Step 4, `Family`: advect short segments from those points, in the direction in which they attract.

`deformation_field` runs steps 1 and 2, `find_lcs` step 3, and `LCS.at` step 4. Equation numbers
are the paper's. Refined seeds (`refinement`) and error estimates (`uncertainty`) are
additions to the paper, and nothing here depends on them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from hyperlcs.errors import InputError, Message, Option
from hyperlcs.fields.deformation import (
    Ends,
    add_durations,
    as_dataset,
    as_if_arrived,
    check_field,
    check_lost,
    checked_axes,
    count_overflows,
    places_of,
    warn_of_overflows,
    with_fates,
    without_stopped,
)
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.lcs.extrema import (
    Extremum,
    Seeds,
    dominant_nodes,
    grid_extrema,
    in_whole_cells,
    radius_filter,
)
from hyperlcs.runtime.progress import Progress
from hyperlcs.space.grid import Axis, mesh
from hyperlcs.space.matrices import apply, inverse
from hyperlcs.tracers import gradients
from hyperlcs.tracers.consistency import check_gradient, check_steps
from hyperlcs.tracers.curves import MaterialLine, Resolution, advect_curves, straight_segment
from hyperlcs.tracers.gradients import FlowMap, Integrator
from hyperlcs.tracers.run import Run, expect_survey, survey
from hyperlcs.tracers.svd import Stretching, stretching_by_bands
from hyperlcs.tracers.sweep import DEFAULT_TOLERANCE, Checkpoint, Status, Sweep, Tracers

# Step 1: compute the flow map and its linearization


def flow_map(
    sweep: Sweep, x: Axis, y: Axis, rows: slice, method: str, integrate: Integrator
) -> FlowMap:
    """Solve ẋ = v(x, t) (2.1) from the grid's nodes, and find DF by one of the four methods."""
    flow = sweep.flow
    if method == "variational":  # (i) the equation of variations
        return gradients.variational(flow, mesh(x.nodes, y.nodes[rows]), integrate)
    if method == "auxiliary":  # (iii) finite differences on a smaller auxiliary grid
        offset = gradients.AUXILIARY_OFFSET * sweep.length_scale
        mapped = gradients.auxiliary(flow, mesh(x.nodes, y.nodes[rows]), integrate, offset)
    else:  # (ii) finite differences along the grid, or (iv) convolution with Gaussian kernels
        mapped = gradients.from_neighbours(flow, x, y, rows, integrate, method)
    if flow.poles:  # on a pole, the neighbours along x are the tracer itself
        mapped.gradient[np.abs(y.nodes[rows]) == 90] = np.nan
    return mapped


# Step 2: compute singular values


def singular_values(
    flow: Flow, run: Run, x1: np.ndarray, mapped: FlowMap, durations: np.ndarray | None = None
) -> tuple[Stretching, np.ndarray]:
    """DF = Θ Σ Ξᵀ (2.2) at the points x₁, and the finite-time Lyapunov exponent Λ = log σ₂ / T.

    T is the run's duration, unless each tracer has its own in `durations`.
    """
    svd = stretching_by_bands(flow, x1, mapped, noise=max(run.tolerance, 1e-8))
    return svd, np.log(svd.sigma2) / (run.duration if durations is None else durations)


def backward_quantities(field: xr.Dataset) -> xr.Dataset:
    """The deformation from t2 back to t1, with no second run (equations 2.4 and 2.5).

    Parameters
    ----------
    field : xarray.Dataset
        What `deformation_field` returned.

    Returns
    -------
    xarray.Dataset
        `ftle`, `sigma1`, `sigma2`, `xi1`, `xi2`, `theta1` and `theta2` of the backward flow map,
        indexed by the tracer grid (y, x). They belong to the points `origin` (y, x, 2), where the
        tracers are at t2. `position` is where the tracers are at t1. A tracer that
        `lost="stop"` stopped early is nowhere at t2, so it has NaN here, as other lost ones do.

    Raises
    ------
    InputError
        If `field` is not a deformation field.
    """
    check_field(field)
    field = without_stopped(field)
    x1 = field["position"].copy(data=mesh(field["x"].values, field["y"].values))
    backward = {
        "origin": field["position"],
        "position": x1,
        "ftle": -np.log(field["sigma1"]) / Run.of(field).duration,
        # (2.5): the backward singular values are the reciprocals of the forward ones.
        "sigma1": 1 / field["sigma2"],
        "sigma2": 1 / field["sigma1"],
        # (2.4): DF⁻¹ = Ξ Σ⁻¹ Θᵀ, so the left and right singular vectors change places.
        "xi1": field["theta2"],
        "xi2": field["theta1"],
        "theta1": field["xi2"],
        "theta2": field["xi1"],
    }
    times = {"t1": field["t2"].values, "t2": field["t1"].values}
    return xr.Dataset(backward).drop_attrs().assign_coords(times)


# Steps 1 and 2 together


def deformation_field(
    flow: Flow,
    x: ArrayLike,
    y: ArrayLike,
    t1: Any,
    t2: Any,
    *,
    method: str = "variational",
    tolerance: float = DEFAULT_TOLERANCE,
    lost: str = "nan",
    progress: Progress | None = None,
) -> xr.Dataset:
    """Advect a grid of tracers, and decompose the deformation gradient DF (steps 1 and 2).

    Parameters
    ----------
    flow : Flow
        From `hyperlcs.flows` or `open_flow`.
    x, y : array_like, shapes (nx,) and (ny,)
        The axes of the tracer grid, in the flow's coordinates: degrees on the sphere.
    t1, t2 : number or date
        The initial and final times. With t2 before t1 the run goes backward.
    method : {"variational", "grid", "auxiliary", "gaussian"}
        How DF is found: from the equation of variations, finite differences along the grid,
        finite differences on a small cross round each tracer, or Gaussian kernels.
    tolerance : float
        The error allowed in a step, relative to the distance moved; 1e-13 to 1e-2.
    lost : {"nan", "stop"}
        What becomes of a tracer that leaves the data or strands. With "stop" it keeps its last
        position and its stretching until then, and its FTLE is measured over that time. Such
        values seed no curve. "stop" needs the method "variational" or "auxiliary".
    progress : callable, optional
        Called with the work done and its total.

    Returns
    -------
    xarray.Dataset
        On (y, x): the finite-time Lyapunov exponent `ftle`, per unit of the flow's time (per day
        for dated data); the singular values `sigma1` ≤ `sigma2`; `determinant`; and `status`,
        which says why a value is NaN. On (y, x, 2): `position` at t2, in coordinates, and the
        unit singular vectors `xi1`, `xi2` at t1 and `theta1`, `theta2` at t2.
        With `lost="stop"`, also `duration` on (y, x): the time, always positive, for which each
        tracer moved. `status` then says why one stopped early. One that never moved stays NaN.

    Raises
    ------
    InputError
        If an axis is not monotonic, the times are equal or outside the data, an option is out of
        range, `lost` does not suit `method`, or the grid does not fit into memory; for such
        a grid there is `stream_deformation_field`.
    """
    return deformation_rows(
        flow, x, y, t1, t2, method=method, tolerance=tolerance, lost=lost, progress=progress
    )


def deformation_rows(
    flow: Flow,
    x: ArrayLike,
    y: ArrayLike,
    t1: Any,
    t2: Any,
    *,
    rows: slice = slice(None),
    method: str = "variational",
    tolerance: float = DEFAULT_TOLERANCE,
    lost: str = "nan",
    progress: Progress | None = None,
    checkpoint: Checkpoint | None = None,
    report_ends: Callable[[Ends], None] | None = None,
    warn: bool = True,
) -> xr.Dataset:
    """Some rows of `deformation_field`, equal bit for bit to those rows of the whole field.

    `report_ends` is told where each tracer ended, even if the field holds NaN for it. Without
    `warn`, the caller reports the tracers that overflow.
    """
    check_flow(flow)
    check_lost(lost, method)
    x_axis, y_axis = checked_axes(flow, x, y, rows, method)
    t1, t2 = flow.time(t1), flow.time(t2)
    if t1 == t2:
        raise InputError(f"t1 and t2 are both {flow.clock.text(t1)}: give a duration other than 0.")
    sweep = Sweep(flow, t1, t2, tolerance)
    expect_survey(flow, t1, t2)
    ends: Ends | None = None

    def integrate(tracers: Tracers) -> Tracers:
        nonlocal ends
        if lost == "nan" and report_ends is None:
            return sweep.run(tracers, progress, checkpoint)
        starts = places_of(tracers)
        ends = Ends.of(sweep.run(tracers, progress, checkpoint), starts, sweep)
        if report_ends is not None:
            # The methods that use neighbours also advect some rows on either side.
            report_ends(ends.of_some(np.isin(starts[:, 1], y_axis.nodes[rows])))
        return as_if_arrived(tracers, ends) if lost == "stop" else tracers

    mapped = flow_map(sweep, x_axis, y_axis, rows, method, integrate)
    x1 = mesh(x_axis.nodes, y_axis.nodes[rows])
    durations = None
    if lost == "stop" and ends is not None:
        mapped, durations = with_fates(mapped, ends)
    if sweep.is_opaque:  # a user's function
        arrived = (mapped.status == Status.OK)[..., None]
        check_steps(sweep, x1, np.where(arrived, mapped.position, np.nan))
        if method == "variational":
            remedy = Message("Smooth it, or use ", Option("method", "auxiliary"), ".")
            check_gradient(sweep, x1, np.where(arrived[..., None], mapped.gradient, np.nan), remedy)
    run = survey(flow, x_axis.nodes, y_axis.nodes, t1, t2, method, sweep.tolerance)
    svd, ftle = singular_values(flow, run, x1, mapped, durations)
    field = as_dataset(run, x_axis.nodes, y_axis.nodes[rows], mapped, svd, ftle)
    if warn:
        warn_of_overflows(count_overflows(field))
    return field if durations is None else add_durations(field, durations)


# Step 3: select seeding points for LCS


def extremum_of(family: str, run: Run) -> Extremum:
    """Attracting LCS pass through minima of σ₁, and repelling LCS through maxima of σ₂ (2.6).

    The families are named in forward time, so a backward run exchanges the two.
    """
    return "sigma1" if (family == "attracting") == run.is_forward else "sigma2"


def extremum_to_search(family: str, run: Run) -> Extremum:
    """In an incompressible flow σ₂ = 1/σ₁ (2.3), so the maxima of σ₂ seed both families."""
    return "sigma2" if run.incompressible else extremum_of(family, run)


def select_seeds(
    field: xr.Dataset, extremum: Extremum, radius: float, seed_filter: str = "greedy"
) -> Seeds:
    """The points pᵢ: local extrema, strongest first, each discarding the others within `radius`.

    That is the paper's description. "dominant" is the rule of the code that it cites.
    """
    if seed_filter == "dominant":
        return dominant_nodes(without_stopped(field), extremum, in_whole_cells(radius, field))
    extrema = grid_extrema(field, extremum)
    return extrema[radius_filter(extrema.start, radius, Run.of(field).geometry)]


# Step 4: compute hyperbolic LCS


@dataclass(frozen=True)
class Family:
    """The attracting or the repelling LCS, as images of short segments (Fig. 3.1).

    At a minimum pᵢ of σ₁, a segment along ξ₂(pᵢ) is advected from t₁ towards t₂. For a maximum
    pᵢ of σ₂, a segment along θ₁ at F(pᵢ) is advected from t₂ towards t₁. By (3.1) that segment is
    tangent to a backward stretch line, whose image at t₁ is a forward shrink line.
    """

    flow: Flow
    run: Run
    extremum: Extremum
    seeds: Seeds
    length: float | np.ndarray
    """Of all the segments; or (n, 2), how far each reaches behind and ahead of its seed."""
    resolution: Resolution

    @property
    def starts_at_t1(self) -> bool:
        return self.extremum == "sigma1"

    @property
    def interval(self) -> tuple[float, float]:
        """The time at which the segments are placed, and the time towards which they move."""
        t1, t2 = self.run.t1, self.run.t2
        return (t1, t2) if self.starts_at_t1 else (t2, t1)

    def tangents(self) -> tuple[np.ndarray, np.ndarray]:
        """The segments' centres, and their directions in coordinates per unit of true length."""
        if self.starts_at_t1:
            centres, vectors = self.seeds.start, self.seeds.xi2  # pᵢ and ξ₂(pᵢ)
        else:
            centres, vectors = self.seeds.end, self.seeds.theta1  # F(pᵢ) and θ₁(F(pᵢ))
        # Rounding must not tilt a segment that lies along a wall, or move its centre past one.
        vectors = np.where(np.abs(vectors) < 1e-9, 0.0, vectors)
        centres = np.clip(centres, *self.run.walls.T)
        return centres, apply(inverse(self.flow.geometry.frame(centres)), vectors)

    def segments(self) -> list[MaterialLine]:
        """A straight segment for each seed."""
        lengths = np.broadcast_to(self.length, np.shape(self.length) or len(self.seeds))
        return [
            straight_segment(centre, tangent, length, self.resolution, self.run.walls)
            for centre, tangent, length in zip(*self.tangents(), lengths, strict=True)
        ]

    def at(
        self, times: Sequence[float], progress: Progress | None = None
    ) -> list[list[MaterialLine]]:
        """For each time, the image of each segment, with points inserted as it stretches."""
        start, end = self.interval
        return advect_curves(
            self.flow,
            self.segments(),
            start,
            end,
            times,
            self.resolution,
            tolerance=self.run.tolerance,
            walls=self.run.walls,
            progress=progress,
        )
