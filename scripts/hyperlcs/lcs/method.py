"""The four steps of Karrasch, Farazmand and Haller (2015), in the paper's notation.

Step 1, `flow_map`: advect a grid of tracers from t₁ to t₂, for the flow map F and its gradient DF.
Step 2, `singular_values`: decompose DF = Θ Σ Ξᵀ. `backward_quantities` follow with no second run.
Step 3, `select_seeds`: find the points pᵢ of strongest attraction, forward and backward in time.
Step 4, `Family`: advect short segments from those points, in the direction in which they attract.

`deformation_field` runs steps 1 and 2, `find_lcs` step 3, and `LCS.at` step 4. Equation numbers
are the paper's. Refined seeds (`refinement`) and error estimates (`uncertainty`) are
additions to the paper, and nothing here depends on them. In a volume steps 1 to 3 are the same,
with σ₃ as the largest singular value, and step 4 is in `surfaces`.
"""

import functools
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from hyperlcs.errors import HyperlcsWarning, InputError, Option
from hyperlcs.fields.deformation import (
    DEFORMATION,
    VOLUME_DEFORMATION,
    deformation_kind,
    label_stopped,
    without_stopped,
)
from hyperlcs.fields.parts import FieldTask
from hyperlcs.fields.quantity import Quantity, Values, check_field, grid_of
from hyperlcs.flows.base import Flow
from hyperlcs.lcs.extrema import (
    Extremum,
    Seeds,
    dominant_nodes,
    grid_extrema,
    in_whole_cells,
    radius_filter,
)
from hyperlcs.options import DEFAULT_TOLERANCE, NEIGHBOURS_REACH, DeformationOptions
from hyperlcs.runtime.progress import Progress
from hyperlcs.space.geometry import Geometry
from hyperlcs.space.grid import TracerGrid
from hyperlcs.space.matrices import apply, inverse
from hyperlcs.tracers import gradients
from hyperlcs.tracers.consistency import check_flow_map
from hyperlcs.tracers.curves import MaterialLine, Resolution, advect_curves, straight_segment
from hyperlcs.tracers.gradients import FlowMap
from hyperlcs.tracers.kinds import Kind
from hyperlcs.tracers.run import Run
from hyperlcs.tracers.svd import stretching_by_bands
from hyperlcs.tracers.sweep import Status, Sweep

# Step 1: compute the flow map and its linearization


def flow_map(
    sweep: Sweep, grid: TracerGrid, rows: slice, method: str, keep_stopped: bool = False
) -> FlowMap:
    """Solve ẋ = v(x, t) (2.1) from the grid's nodes, and find DF by one of the four methods."""
    flow, integrate = sweep.flow, functools.partial(sweep.run, keep_stopped=keep_stopped)
    if method == "variational":  # (i) the equation of variations
        return gradients.variational(flow, grid.points(rows), integrate)
    if method == "auxiliary":  # (iii) finite differences on a smaller auxiliary grid
        offset = gradients.AUXILIARY_OFFSET * sweep.length_scale
        mapped = gradients.auxiliary(flow, grid.points(rows), integrate, offset)
    else:  # (ii) finite differences along the grid, or (iv) convolution with Gaussian kernels
        mapped = gradients.from_neighbours(flow, grid, rows, integrate, method)
    if flow.poles:  # on a pole, the neighbours along x are the tracer itself
        mapped.gradient[np.abs(grid.y[rows]) == 90] = np.nan
    return mapped


# Step 2: compute singular values


def singular_values(sweep: Sweep, x1: np.ndarray, mapped: FlowMap) -> Values:
    """DF = Θ Σ Ξᵀ (2.2) at the points x₁, and the finite-time Lyapunov exponent Λ = log σ₂ / T.

    T is the run's duration, or less for a tracer that stopped on the way.
    """
    svd = stretching_by_bands(sweep.flow, x1, mapped, noise=max(sweep.tolerance, 1e-8))
    duration = np.abs(np.where(mapped.status == Status.OK, sweep.t2, mapped.stop_time) - sweep.t1)
    duration[np.isnan(mapped.position[..., 0])] = np.nan
    largest = svd.values[f"sigma{sweep.flow.dimensions}"]
    return {"ftle": np.log(largest) / duration, "duration": duration, **svd.values}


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
        A volume has a third of each.

    Raises
    ------
    InputError
        If `field` is not a deformation field.
    """
    check_field(field, kind := deformation_kind(field))
    field = without_stopped(field)
    x1 = field["position"].copy(data=grid_of(field).points())
    backward = {
        "origin": field["position"],
        "position": x1,
        "ftle": -np.log(field["sigma1"]) / Run.of(field).duration,
    }
    for k, opposite in enumerate(range(len(kind.axes), 0, -1), start=1):
        # (2.5): the backward singular values are the reciprocals of the forward ones.
        backward[f"sigma{k}"] = 1 / field[f"sigma{opposite}"]
        # (2.4): DF⁻¹ = Ξ Σ⁻¹ Θᵀ, so the left and right singular vectors change places.
        backward |= {f"xi{k}": field[f"theta{opposite}"], f"theta{k}": field[f"xi{opposite}"]}
    times = {"t1": field["t2"].values, "t2": field["t1"].values}
    return xr.Dataset(backward).drop_attrs().assign_coords(times)


# Steps 1 and 2 together


@dataclass(frozen=True, kw_only=True)
class Deformation(DeformationOptions, Quantity):
    kind = DEFORMATION

    def kind_in(self, geometry: Geometry) -> Kind:
        if geometry.dimensions == 2:
            return DEFORMATION
        if self.method != "variational":
            raise InputError(
                Option("method", self.method),
                " is only for the plane: in a volume differences lose σ₁, so leave it out.",
            )
        return VOLUME_DEFORMATION

    @property
    def halo(self) -> int:
        return NEIGHBOURS_REACH.get(self.method, 0)

    @property
    def for_pictures(self) -> Quantity | None:
        """A series lacks the positions that `with_unbroken_ridges` needs."""
        return None if self.halo or self.lost == "stop" else replace(self, method="grid")

    def attributes(self, grid: TracerGrid) -> dict[str, Any]:
        if self.halo and min(grid.shape) < 3:
            raise InputError(Option("method", self.method), " needs at least 3 values of x and y.")
        return {"method": self.method} | ({"lost": "stop"} if self.lost == "stop" else {})

    def __call__(self, sweep: Sweep, grid: TracerGrid, rows: slice) -> Values:
        mapped = flow_map(sweep, grid, rows, self.method, keep_stopped=self.lost == "stop")
        x1 = grid.points(rows)
        if sweep.is_user_function:  # a user's function
            check_flow_map(sweep, x1, mapped, is_variational=self.method == "variational")
        values, status = singular_values(sweep, x1, mapped), mapped.status
        status[(status == Status.OK) & np.isnan(values["sigma2"])] = Status.NO_NEIGHBOURS
        status[(status == Status.OK) & np.isnan(values["xi2"][..., 0])] = Status.ISOTROPIC
        if (status == Status.OVERFLOW).any():
            message = (
                "The stretching of some tracers overflows the largest floating-point number, "
                "so their values are NaN. Shorten the interval."
            )
            warnings.warn(message, HyperlcsWarning, stacklevel=1)
        if self.lost != "stop":
            del values["duration"]
        return values | {"position": mapped.position, "status": status}

    def label(self, field: xr.Dataset) -> None:
        super().label(field)
        if self.lost == "stop":
            label_stopped(field)


def deformation_field(
    flow: Flow,
    x: ArrayLike,
    y: ArrayLike,
    t1: Any,
    t2: Any,
    *,
    z: ArrayLike | None = None,
    method: str = DeformationOptions.method,
    tolerance: float = DEFAULT_TOLERANCE,
    lost: str = DeformationOptions.lost,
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
    z : array_like, shape (nz,), optional
        The third axis, which a flow in three dimensions needs. Its method is "variational".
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
        A volume is on (z, y, x), and adds `sigma3` ≥ `sigma2`, `xi3` and `theta3`.

    Raises
    ------
    InputError
        If an axis is not monotonic, the times are equal or outside the data, an option is out of
        range, `lost` does not suit `method`, or the grid does not fit into memory; for such
        a grid there is `stream_deformation_field`.
    """
    return FieldTask.single(Deformation.of(locals()), flow, x, y, t1, t2, z).whole(progress)


# Step 3: select seeding points for LCS


def extremum_of(family: str, run: Run) -> Extremum:
    """Attracting LCS pass through minima of σ₁, and repelling LCS through maxima of σ₂ (2.6).

    The families are named in forward time, so a backward run exchanges the two.
    """
    if (family == "attracting") == run.is_forward:
        return "sigma1"
    return "sigma2" if run.geometry.dimensions == 2 else "sigma3"


def extremum_to_search(family: str, run: Run) -> Extremum:
    """In an incompressible plane flow σ₂ = 1/σ₁ (2.3), so the maxima of σ₂ seed both families."""
    is_shared = run.incompressible and run.geometry.dimensions == 2
    return "sigma2" if is_shared else extremum_of(family, run)


def select_seeds(
    field: xr.Dataset,
    extremum: Extremum,
    radius: float,
    seed_filter: str = "greedy",
    at_edges: bool = False,
) -> Seeds:
    """The points pᵢ: local extrema, strongest first, each discarding the others within `radius`.

    That is the paper's description. "dominant" is the rule of the code that it cites.
    """
    if seed_filter == "dominant":
        return dominant_nodes(without_stopped(field), extremum, in_whole_cells(radius, field))
    extrema = grid_extrema(field, extremum, at_edges)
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
        centres = self.run.walls.clip(centres)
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
