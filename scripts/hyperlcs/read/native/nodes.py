"""Finds the nodes of a model's grid, with their positions and their land."""

import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np

from hyperlcs.errors import InputError, Option, Part
from hyperlcs.options import ReadOptions
from hyperlcs.read.axes import FEWEST_NODES
from hyperlcs.read.components import EAST_NORTH, GRID, check_components
from hyperlcs.read.coordinates import REGRID
from hyperlcs.read.layout import Layout
from hyperlcs.read.model_grid import ModelGrid, Points
from hyperlcs.read.native.lattice import Lattice, Stored
from hyperlcs.read.native.mending import mended, unrounded
from hyperlcs.read.native.mesh import Mesh
from hyperlcs.read.native.positions import in_space, read_positions
from hyperlcs.read.native.rectilinear import ModelAxes, model_axes, straight_lines
from hyperlcs.read.native.topology import Topology, find_topology

_LEAST_WATER = 1e-3  # a packed mask's zero is inexact, and a fraction of a cell may be small
_MOST_SKEW_DEGREES = 5


def find_nodes(
    model: ModelGrid, u: Layout, v: Layout, options: ReadOptions, notes: list[Part]
) -> ModelAxes | Mesh:
    """The grid on which the flow is interpolated: plain axes if it is rectilinear."""
    check_components(options)
    shift = model.u.shift if staggering(model) != "C" else (0.0, 0.0)
    positions = read_positions(model, shift, options)
    u_points, v_points = _stored(model.u, u), _stored(model.v, v)

    places = in_space(positions.x, positions.y, positions.geometry)
    is_unplaced = np.isnan(positions.x)
    placed = Stored(is_unplaced.shape, positions.shift, is_unplaced)
    masks = [placed] if is_unplaced.any() else []
    # A B-grid's own mask may keep a velocity point that touches a land cell.
    if model.centres.mask and (shift == (0, 0) or not model.u.mask):
        is_land = _land(model.centres, u)
        masks.append(Stored(is_land.shape, model.centres.shift, is_land))

    topology = find_topology(places, positions.shift)
    along_grid = {GRID: True, EAST_NORTH: False}.get(options.components or "", model.along_grid)
    lattice = Lattice(topology, shift, u_points, v_points, tuple(masks), along_grid)
    lines = None if topology.fold else straight_lines(positions)
    if any(options.periodic):
        if lines is None:
            raise InputError(
                "A curvilinear grid that wraps is recognised without ", Option("periodic"), "."
            )
        lattice = _periodic(lattice, u, options.periodic)
    rows, columns = _distinct_nodes(lattice, placed)
    if min(len(rows), len(columns)) < FEWEST_NODES:
        raise InputError(
            f"The grid has {len(columns)} x {len(rows)} nodes with both components, which is too "
            f"few: a spline needs {FEWEST_NODES} each way."
        )
    if lines is not None:
        return model_axes(positions, lines, lattice, rows, columns)

    if along_grid:
        notes += _notes_on_skew(places)
    if is_unplaced.any():
        notes.append(f"{is_unplaced.mean():.1%} of the nodes have no position, and count as land.")
    turn = slice(columns.start, columns.stop) if topology.period else slice(None)
    whole = mended(places[:, turn], wraps=bool(topology.period))
    places[:, turn] = unrounded(whole, positions.uncertainty)
    low, high = np.nanmin(positions.x), np.nanmax(positions.x)
    middle = 0.0 if low >= -180 and high <= 180 else float(low + high) / 2
    return Mesh(
        lattice,
        positions.geometry,
        rows,
        columns,
        places,
        positions.shift,
        positions.names,
        middle,
        positions.precision,
    )


def with_model_conventions(
    model: ModelGrid, layouts: Sequence[Layout], options: ReadOptions, notes: list[Part]
) -> list[Layout]:
    """The layouts with the model's unit where they have none, and no masks to mistake for flags."""
    found = []
    for layout in layouts:
        variable, source = layout.variable, layout.source
        if model.velocity_units and not (variable.units or options.units):
            attrs = {**variable.attrs, "units": model.velocity_units}
            variable = dataclasses.replace(variable, attrs=attrs)
            note = f"The velocity has no unit: it is taken to be in {model.velocity_units}."
            notes += [note] * (note not in notes)
        if has_mask(model):
            others = {name: one for name, one in source.variables.items() if "mask" not in one.word}
            source = dataclasses.replace(source, variables=others)
        found.append(dataclasses.replace(layout, variable=variable, source=source))
    return found


def has_mask(model: ModelGrid) -> bool:
    return any(points.mask for points in (model.centres, model.u, model.v))


def staggering(model: ModelGrid) -> str:
    """Arakawa's letter for the grid."""
    if model.u.shift == model.v.shift:
        return "A" if model.u.shift == model.centres.shift else "B"
    if sorted(np.mod([model.u.shift, model.v.shift], 1).tolist()) == [[0, 0.5], [0.5, 0]]:
        return "C"
    raise InputError(
        f"{model.u_name} and {model.v_name} are staggered as on no A, B or C-grid. Interpolate "
        "both to the cells' centres first, for example with xgcm."
    )


def _stored(points: Points, layout: Layout) -> Stored:
    return Stored(layout.shape, points.shift, _land(points, layout) if points.mask else None)


def _land(points: Points, layout: Layout) -> np.ndarray:
    """Where the mask is zero or missing, at the velocity's level."""
    mask = points.mask
    assert mask is not None
    levels = {layout.variable.shape[dim]: index for dim, index in layout.levels.items()}
    # Where the velocity's level is not known among the mask's, land is what is dry at all of them.
    # A mask that changes with time is read likewise.
    dims = mask.dims or ("",) * len(mask.shape)
    choices = [
        [levels[size]] if size in levels and "time" not in dim.lower() else sorted({0, size - 1})
        for dim, size in zip(dims[:-2], mask.shape, strict=False)
    ]
    layers = [mask.read((*at, slice(None), slice(None))) for at in itertools.product(*choices)]
    is_land = ~np.asarray((np.abs(layers) > _LEAST_WATER).any(axis=0))
    return is_land.T if mask.dims and mask.dims[-2:] == points.dims[::-1] else is_land


def _distinct_nodes(lattice: Lattice, placed: Stored) -> tuple[range, range]:
    """The rows and columns of the nodes that have both components and a position, each once."""
    topology, found = lattice.topology, []
    for axis, period in enumerate((topology.row_period, topology.period)):
        spans = [lattice.span(points, axis) for points in (lattice.u, lattice.v, placed)]
        found.append(range(max(s.start for s in spans), min(s.stop for s in spans)))
        if period:
            first = max(placed.shape[axis] - period, 0) // 2
            found[-1] = range(first, first + period)
    rows, columns = found
    if topology.fold:
        rows = range(rows.start, round(topology.fold[1] - 2 * lattice.shift[1]) // 2 + 1)
    return rows, columns


def _periodic(lattice: Lattice, u: Layout, periodic: tuple[bool, bool]) -> Lattice:
    """A periodic C-grid with as many faces as centres has its last face at the other end."""
    if not lattice.is_staggered:
        return lattice
    values = u.read(u.frames - 1, slice(None), slice(None))
    periods: list[int | None] = []
    for axis, is_periodic in enumerate(periodic[::-1]):
        count, lines = lattice.u.shape[axis], np.moveaxis(values, axis, 0)
        has_halo = np.array_equal(lines[:2], lines[-2:]) and not np.array_equal(lines[0], lines[1])
        is_short = is_periodic and count == lattice.v.shape[axis] and not has_halo
        periods.append(count if is_short else None)
    return dataclasses.replace(lattice, topology=Topology(periods[1], row_period=periods[0]))


def _notes_on_skew(places: np.ndarray) -> list[str]:
    every = max(min(places.shape[:2]) // 50, 1)
    inner = np.s_[1:-1:every]
    along_i = places[inner, 2::every] - places[inner, :-2:every]
    along_j = places[2::every, inner] - places[:-2:every, inner]
    lengths = np.linalg.norm(along_i, axis=-1) * np.linalg.norm(along_j, axis=-1)
    cosines = np.abs((along_i * along_j).sum(axis=-1))[lengths > 0] / lengths[lengths > 0]
    if not cosines.size:
        raise InputError(f"The grid's cells have no area. {REGRID}")
    skew = np.degrees(np.arcsin(min(np.quantile(cosines, 0.9), 1)))
    if skew < _MOST_SKEW_DEGREES:
        return []
    return [
        f"The grid's lines are {skew:.0f} degrees or more from square in a tenth of its cells. "
        "u is taken along i, and v at right angles to u."
    ]
