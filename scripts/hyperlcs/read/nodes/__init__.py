"""Finds the nodes at which the flow is interpolated: the points that u and v share, or the centres.

`orientation` settles the directions and the staggering, and `lattice` brings the components to the
nodes. If those lie on straight lines they are `Axes`, and otherwise `Curvilinear`: `mending` then
continues them over eliminated land, and `topology` finds whether they wrap or fold.
"""

from dataclasses import replace

import numpy as np
import xarray as xr

from hyperlcs.errors import InputError, Option
from hyperlcs.options import EAST_NORTH, GRID, ReadOptions
from hyperlcs.read.families.form import CENTRE
from hyperlcs.read.lazy import block
from hyperlcs.read.log import REGRID, Log, ask
from hyperlcs.read.masks import LEAST_WATER
from hyperlcs.read.names import is_eastward, stated_direction, unclear_direction
from hyperlcs.read.nodes.axes import Axes, make_axes
from hyperlcs.read.nodes.axis import FEWEST_NODES
from hyperlcs.read.nodes.curvilinear import Curvilinear
from hyperlcs.read.nodes.lattice import Lattice, Stored
from hyperlcs.read.nodes.mending import mended, unrounded
from hyperlcs.read.nodes.orientation import (
    flipped,
    is_right_handed,
    placed_kinds,
    staggering,
    transposed,
)
from hyperlcs.read.nodes.positions import Places, in_space
from hyperlcs.read.nodes.topology import Topology, find_period, find_topology

_MOST_SKEW_DEGREES = 5


def find_nodes(data: xr.Dataset, options: ReadOptions, log: Log) -> Axes | Curvilinear:
    """`data` has been oriented."""
    places = _places(data)
    lines = places.lines()
    direction = GRID
    with log.questions.noted():
        direction = _direction(data, places, lines is not None, options)
    if direction == GRID and staggering(data) == "A" and places.x.ndim > 1 and places.lines("ji"):
        log.correct("took components along a turned grid for east and north")
    if lines is not None:
        lattice = _lattice(data, places, direction, options)
        if lattice.is_staggered:
            lattice = replace(
                lattice, topology=_topology_of_lines(lattice, places, lines[0], options)
            )
        return make_axes(
            places, lines, lattice, *_distinct_nodes(lattice, places), data.attrs.get("band")
        )
    if any(options.periodic[:2]):
        raise ask("A curvilinear grid that wraps is recognised without", Option("periodic"))

    points, u_axis = in_space(places.x, places.y, places.geometry), 1
    if find_period(points) is None and find_period(points.swapaxes(0, 1)):
        # A flow can wrap only along its columns.
        data, u_axis, points = transposed(data), 0, points.swapaxes(0, 1).copy()
        places = replace(places, x=places.x.T, y=places.y.T, shift=places.shift[::-1])
        log.correct("missed the seam between the first and the last row")
    topology = find_topology(points, places.shift)
    may_flip = direction == EAST_NORTH and staggering(data) == "A" and not topology.fold
    if may_flip and (upside_down := find_topology(points[::-1], places.shift)).fold:
        data, topology, points = flipped(data, "j"), upside_down, points[::-1].copy()
        places = replace(places, x=places.x[::-1], y=places.y[::-1])
    lattice = replace(_lattice(data, places, direction, options), topology=topology, u_axis=u_axis)
    rows, columns = _distinct_nodes(lattice, places)
    if (share := np.isnan(places.x).mean()) > 0:
        log.note(f"{share:.1%} of the nodes have no position, and count as land.")
    turn = slice(columns.start, columns.stop) if topology.period else slice(None)
    whole = mended(points[:, turn], wraps=bool(topology.period))
    points[:, turn] = unrounded(whole, places.uncertainty)
    if direction == GRID:
        _check_square(points[:, turn], np.isnan(places.x[:, turn]))
    low, high = np.nanmin(places.x), np.nanmax(places.x)
    middle = 0.0 if low >= -180 and high <= 180 else float(low + high) / 2
    placing = points, places.shift, " and ".join(places.names), middle, places.precision
    return Curvilinear(lattice, places.geometry, rows, columns, *placing)


def _node_shift(data: xr.Dataset) -> tuple[float, float]:
    return CENTRE if staggering(data) == "C" else data.attrs["shifts"]["u"]


def _places(data: xr.Dataset) -> Places:
    """The nodes' own positions if the files have them, or else those of the nearest kind."""
    shifts, shift = data.attrs["shifts"], _node_shift(data)
    return Places.of(data, min(placed_kinds(data), key=lambda kind: shifts[kind] != shift))


def _direction(data: xr.Dataset, places: Places, is_straight: bool, options: ReadOptions) -> str:
    """Where u points. The user's word comes before the model's, and that before the file's."""
    u, convention = data["u"].rename(data["u"].attrs["name"]), data.attrs["model"].direction
    is_staggered, follows_angle = staggering(data) == "C", data.attrs["follows_angle"]
    direction = options.components or convention or stated_direction(u)
    if direction == GRID and follows_angle is False and not (convention or is_staggered):
        raise InputError(
            f"{data['angle'].attrs['name']} follows none of the grid's lines, so it is unclear "
            f"where {u.name} points. Remove it, or turn the components east and north."
        )
    if options.components:
        return options.components
    if is_staggered:
        # Models call components zonal that lie on their faces, and so can only cross them.
        if direction == EAST_NORTH and not (is_straight or is_eastward(u)):
            raise unclear_direction(u.name)
        return direction or GRID
    if direction is None and (places.geometry.is_projected or not is_straight):
        raise unclear_direction(u.name)
    if direction == GRID and places.x.ndim > 1 and not follows_angle:
        if not (is_straight or convention or places.geometry.is_on_earth):
            raise unclear_direction(u.name, "On a plane, the words east and north mean x and y. ")
        if (is_straight or places.lines("ji")) and not is_right_handed(data):
            raise unclear_direction(
                u.name, "The grid's straight lines are stored in mirror image. "
            )
    return direction or EAST_NORTH


def _lattice(data: xr.Dataset, places: Places, direction: str, options: ReadOptions) -> Lattice:
    shifts, shift = data.attrs["shifts"], _node_shift(data)

    def stored(kind: str) -> Stored:
        at = {f"j_{kind}": slice(None), f"i_{kind}": slice(None)}
        wet = data.variables.get(f"wet_{kind}")
        is_land = None if wet is None else ~(np.abs(block(wet, at)) > LEAST_WATER)
        shape = tuple(data.sizes[dim] for dim in at)
        return Stored(shape, shifts[kind], is_land, data.variables.get(kind), tuple(at))

    masks = []
    if places.x.ndim > 1 and (is_unplaced := np.isnan(places.x)).any():
        masks.append(Stored(places.shape, places.shift, is_unplaced))
    # A B-grid's own mask may keep a velocity point that touches a land cell.
    if "wet_c" in data and (shift == CENTRE or "wet_u" not in data):
        masks.append(stored("c"))
    files = data["file"].values
    parts = stored("u"), stored("v"), tuple(masks), files, options.missing, options.all_is_real
    return Lattice(Topology(), shift, direction, *parts)


def _distinct_nodes(lattice: Lattice, places: Places) -> tuple[range, range]:
    """The rows and columns of the nodes that have both components and a position, each once."""
    topology, placed, found = lattice.topology, Stored(places.shape, places.shift), []
    for axis, period in enumerate((topology.row_period, topology.period)):
        spans = [lattice.span(points, axis) for points in (lattice.u, lattice.v, placed)]
        found.append(range(max(s.start for s in spans), min(s.stop for s in spans)))
        if period:
            first = max(placed.shape[axis] - period, 0) // 2
            found[-1] = range(first, first + period)
    rows, columns = found
    if topology.fold:
        rows = range(rows.start, topology.fold_of(lattice.shift)[1] // 2 + 1)
    if min(len(rows), len(columns)) < FEWEST_NODES:
        raise InputError(
            f"The grid has {len(columns)} x {len(rows)} nodes with both components, which is too "
            f"few: a spline needs {FEWEST_NODES} each way."
        )
    return rows, columns


def _topology_of_lines(
    lattice: Lattice, places: Places, x: np.ndarray, options: ReadOptions
) -> Topology:
    """A periodic C-grid with as many faces as centres has its last face at the other end."""
    if not any(options.periodic[:2]):
        return Topology(find_period(in_space(x, 0 * x, places.geometry)[None]))
    values = lattice.u.read(len(lattice.files) - 1, slice(None), slice(None))
    periods: list[int | None] = []
    for axis, is_periodic in enumerate(options.periodic[1::-1]):
        count, lines = lattice.u.shape[axis], np.moveaxis(values, axis, 0)
        has_halo = np.array_equal(lines[:2], lines[-2:]) and not np.array_equal(lines[0], lines[1])
        is_short = is_periodic and count == lattice.v.shape[axis] and not has_halo
        periods.append(count if is_short else None)
    return Topology(periods[1], row_period=periods[0])


def _check_square(points: np.ndarray, is_unplaced: np.ndarray) -> None:
    """Along skewed lines, u and v may be projections, parts of a sum, or normal to the faces."""
    every = max(min(points.shape[:2]) // 50, 1)
    inner = np.s_[1:-1:every]
    along_i = points[inner, 2::every] - points[inner, :-2:every]
    along_j = points[2::every, inner] - points[:-2:every, inner]
    areas = np.linalg.norm(along_i, axis=-1) * np.linalg.norm(along_j, axis=-1)
    if not (counts := (areas > 0) & ~is_unplaced[inner, inner]).any():
        raise InputError(f"The grid's cells have no area. {REGRID}")
    cosines = np.abs((along_i * along_j).sum(axis=-1))[counts] / areas[counts]
    if (skew := np.degrees(np.arcsin(min(np.quantile(cosines, 0.9), 1)))) > _MOST_SKEW_DEGREES:
        raise ask(
            f"The grid is skewed: in a tenth of its cells the lines are {skew:.0f} degrees or more "
            "from a right angle, so it is unclear how u and v along them add up. Turn them east "
            "and north as your model defines them, and give",
            Option("components", EAST_NORTH),
        )
