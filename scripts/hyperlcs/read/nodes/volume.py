"""Nodes on three straight axes: a stack of planes, each of which is read as a plane is."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from hyperlcs import units
from hyperlcs.errors import InputError, Option
from hyperlcs.read.land import refuse_fill_values
from hyperlcs.read.lazy import block
from hyperlcs.read.nodes.axes import Axes
from hyperlcs.read.nodes.axis import Axis, plain_axis
from hyperlcs.read.nodes.lattice import Stored
from hyperlcs.read.variables import Array, as_written, unit_of
from hyperlcs.read.vertical import Vertical

_STENCIL = 4  # levels of a staggered w, from which it is interpolated


@dataclass(frozen=True, eq=False)
class Volume(Axes):
    z: Axis
    w: Stored
    w_levels: np.ndarray
    """(level, 1 or more): for each stored level of u, those of w that count there."""
    w_weights: np.ndarray

    largest_sample = 128

    @classmethod
    def over(cls, plane: Axes, data: xr.Dataset, vertical: Vertical, is_told: bool) -> "Volume":
        """z is converted to the unit of x and y. If the user has told that, it holds for z too."""
        scale, x = 1.0, data[f"x_{vertical.w_kind}" if f"x_{vertical.w_kind}" in data else "x_c"]
        of_x, of_z = (units.length_unit(unit_of(axis)) for axis in (x, vertical.z))
        if of_x and not of_z and not is_told:
            raise InputError(
                f"x is in {of_x}, but {vertical.z.name} has no unit. Give it the attribute units; "
                "or, if all three axes have the same, add ",
                Option("axis_units", of_x),
                ".",
            )
        if plane.geometry.length_unit and of_z and of_z != of_x:
            scale = plane.geometry.convert(1.0, of_z)
        if not np.isfinite(vertical.z.values).all():
            raise InputError(f"{vertical.z.name} has missing values. Every level needs a height.")
        z, dims = plain_axis(vertical.z.values, str(vertical.z.name)), data["w"].dims[-2:]
        w = Stored(
            data["w"].shape[-2:],
            plane.lattice.shift,
            None,
            data.variables["w"],
            tuple(map(str, dims)),
        )
        levels, weights = _onto(vertical.z, vertical.of_w)
        own: dict[str, Any] = vars(plane) | {"names": (*plane.names, str(vertical.z.name))}
        own["geometry"] = plane.geometry.with_periods((None,) * 3)
        z = replace(z, values=scale * z.values)
        return cls(**own, z=z, w=w, w_levels=levels, w_weights=vertical.w_sign * weights)

    @property
    def axes(self) -> dict[str, Axis]:
        return {"x": self.x, "y": self.y, "z": self.z}

    def velocity(self, k: int) -> np.ndarray:
        """Snapshot `k`, as (3, nz, ny, nx) in the stored unit."""
        lattice, levels = self.lattice, self.z.indices
        horizontal = self._planes(k, levels, lattice.u, lattice.v, lattice.all_is_real)
        needed, at = np.unique(self.w_levels[levels], return_inverse=True)
        stored = self._planes(k, needed, self.w, self.w, all_is_real=True)[0]
        if not lattice.all_is_real:  # beside itself, any peak would pass for a fill value
            refuse_fill_values(np.stack([stored, 0 * stored]), lattice.files[k])
        columns = zip(self.w_weights[levels].T, at.reshape(len(levels), -1).T, strict=True)
        w = sum(weights[:, None, None] * stored[own] for weights, own in columns)
        velocity = np.concatenate([horizontal, [w]])
        is_missing = np.isnan(velocity).any(axis=0)
        if 0 in lattice.markers:
            is_missing |= (velocity == 0).all(axis=0)
        return np.where(is_missing, np.nan, velocity)

    def _planes(
        self, k: int, levels: np.ndarray, u: Stored, v: Stored, all_is_real: bool
    ) -> np.ndarray:
        """(2, level, ny, nx). The lattice takes the levels of this snapshot for its times."""
        low, high = int(levels.min()), int(levels.max()) + 1
        stacks = {
            own: _Stack(**vars(own), load=_loader(own, k, slice(low, high))) for own in (u, v)
        }
        lattice = replace(
            self.lattice,
            u=stacks[u],
            v=stacks[v],
            files=np.repeat(self.lattice.files[k], high - low),
            markers=tuple(filter(None, self.lattice.markers)),  # zero marks only in all three
            all_is_real=all_is_real,
        )
        plane = replace(self, lattice=lattice)
        return np.stack([Axes.velocity(plane, level - low) for level in levels], axis=1)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Stack(Stored):
    """The levels of one snapshot."""

    load: Callable[[range, range], np.ndarray]

    def read(self, k: int, rows: slice, columns: slice) -> np.ndarray:
        return self.load(range(self.shape[0])[rows], range(self.shape[1])[columns])[k].copy()


def _loader(stored: Stored, k: int, levels: slice) -> Callable[[range, range], np.ndarray]:
    """All levels are read at once, since each call opens the file, and a chunk may span them."""
    assert stored.values is not None
    values, dims = stored.values, stored.values.dims[1:2] + stored.dims

    @functools.cache
    def load(*nodes: range) -> np.ndarray:
        parts = levels, *(slice(own.start, own.stop, own.step) for own in nodes)
        return block(values, {"time": k, **dict(zip(dims, parts, strict=True))})

    return load


def _onto(z: Array, of_w: Array) -> tuple[np.ndarray, np.ndarray]:
    """For each z, the nearest levels of w and their weights in Lagrange's polynomial."""
    wanted, stored = as_written(z.values), as_written(of_w.values)
    if np.array_equal(wanted, stored):
        return np.arange(len(wanted))[:, None], np.ones((len(wanted), 1))
    axis, count = plain_axis(of_w.values, str(of_w.name)), min(_STENCIL, len(stored))
    first, second, *_ = np.diff(axis.values)[[0, -1]]
    if not (wanted.min() > axis.values[0] - first and wanted.max() < axis.values[-1] + second):
        raise InputError(f"The levels {of_w.name} of w do not span {z.name}. Select a plane.")
    starts = np.clip(axis.values.searchsorted(wanted) - count // 2, 0, len(stored) - count)
    near = starts[:, None] + np.arange(count)
    offsets = axis.values[near] - wanted[:, None]
    others = np.array([np.delete(offsets, k, axis=1) for k in range(count)]).swapaxes(0, 1)
    return axis.indices[near], (others / (others - offsets[..., None])).prod(axis=-1)
