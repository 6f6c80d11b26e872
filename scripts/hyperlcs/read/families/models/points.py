"""Builds the kinds of point from a run's variables, and checks that they fit the velocity."""

import functools
from dataclasses import replace

import numpy as np

from hyperlcs.read.families.models.files import (
    Dims,
    Field,
    Pair,
    mismatch,
    on_plane,
    plane_shape,
)
from hyperlcs.read.families.models.staggering import CENTRE
from hyperlcs.read.model_grid import Points
from hyperlcs.read.source import Index, Variable
from hyperlcs.read.surface import is_vertical

_LEVELS_OF_A_MESH = ("nav_lev", "gdept_1d", "gdept_0", "Z", "RC")


def points(
    dims: Dims,
    shift: tuple[float, float] = CENTRE,
    positions: Pair | None = None,
    mask: Variable | None = None,
) -> Points:
    """Points whose positions and mask have the dimensions `dims`, whatever their file says."""
    if positions and len(positions[0].shape) == 1:
        positions = replace(positions[0], dims=dims[1:]), replace(positions[1], dims=dims[:1])
    elif positions:
        positions = on_plane(positions[0], dims), on_plane(positions[1], dims)
    if mask:
        mask = replace(mask, dims=(*(mask.dims or ())[:-2], *dims))
    return Points(dims, shift, positions, mask)


def check_shapes(kind: Points, velocity: Field, dims: Dims, slack: int) -> None:
    """Refuse positions or a mask that are more than `slack` nodes larger or smaller."""
    own = tuple(velocity.size(dim) for dim in dims)
    shapes = {kind.positions[0].name: plane_shape(kind.positions)} if kind.positions else {}
    if kind.mask:
        shapes[kind.mask.name] = (kind.mask.shape[-2], kind.mask.shape[-1])
    is_off = any(np.abs(np.subtract(shape, own)).max() > slack for shape in shapes.values())
    if is_off or len(set(shapes.values())) > 1:
        sizes = " and ".join(f"{name} has {ni} x {nj}" for name, (nj, ni) in shapes.items())
        raise mismatch(f"{velocity.variable.name} has {own[1]} x {own[0]} nodes, but {sizes}")


def flat_mask(mask: Field | None) -> Variable | None:
    """A mask that holds for all levels."""
    return on_plane(mask.variable, mask.plane) if mask and len(mask.dims) >= 2 else None


def level_dim(velocity: Field) -> str | None:
    variables = velocity.source.variables
    return next((d for d in velocity.dims[:-2] if is_vertical(d, variables.get(d))), None)


def mask_by_level(mask: Field | None, velocity: Field) -> Variable | None:
    """A mask with levels from the top down, at the velocity's own levels.

    Where those can't be matched, it is the top level's, whose land is land at every depth.
    """
    dim = level_dim(velocity)
    if mask is None or dim is None or len(mask.dims) < 3:
        return flat_mask(mask)
    levels = _matching_levels(mask, velocity, dim)
    if levels is None:
        return flat_mask(mask)
    read = functools.partial(_read_levels, mask.variable, levels)
    shape = (len(levels), *mask.variable.shape[-2:])
    return Variable(mask.variable.name, shape, read, (dim, *mask.plane))


def mask_by_count(count: Field | None, velocity: Field) -> Variable | None:
    """A mask from the number of wet levels in each column, such as POP's KMT."""
    flat, dim = flat_mask(count), level_dim(velocity)
    if count is None or flat is None or dim is None:
        return flat
    depths = _depths(velocity, dim)
    is_top_down = depths is None or (np.diff(depths) > 0).all()
    if not is_top_down or np.nanmax(flat.values()) > velocity.size(dim):
        return flat  # The file has only some of the model's levels.
    read = functools.partial(_read_wet, flat, velocity.size(dim))
    return Variable(flat.name, (velocity.size(dim), *flat.shape), read, (dim, *count.plane))


def _depths(field: Field, *names: str) -> np.ndarray | None:
    found = (field.source.variables.get(name) for name in names)
    axis = next((v for v in found if v and v.rank <= 1 and v.shape), None)
    return None if axis is None else np.abs(axis.values().ravel().astype(float))


def _matching_levels(mask: Field, velocity: Field, dim: str) -> np.ndarray | None:
    count = mask.variable.shape[-3]
    wanted, held = _depths(velocity, dim), _depths(mask, *_LEVELS_OF_A_MESH, mask.dims[-3])
    if wanted is not None and held is not None and len(held) == count:
        nearest = np.abs(wanted[:, None] - held).argmin(axis=1)
        if np.allclose(held[nearest], wanted, rtol=1e-3):
            return nearest
    return np.arange(count) if count == velocity.size(dim) else None


def _read_levels(mask: Variable, levels: np.ndarray, index: Index) -> np.ndarray:
    first_time = (0,) * (len(mask.shape) - 3)
    chosen = levels[index[0]]
    blocks = [mask.read((*first_time, int(level), *index[1:])) for level in np.ravel(chosen)]
    return np.array(blocks) if np.ndim(chosen) else blocks[0]


def _read_wet(count: Variable, size: int, index: Index) -> np.ndarray:
    return np.less.outer(np.arange(size)[index[0]], count.read(index[1:])).astype(float)
