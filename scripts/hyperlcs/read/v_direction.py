"""Notices PIV whose v points against y, as it does when y counts an image's rows downward.

Water hardly diverges. With the wrong sign, ∂u/∂x and ∂v/∂y add up where they should cancel.
"""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from hyperlcs import units
from hyperlcs.errors import Option
from hyperlcs.read.log import ask
from hyperlcs.read.variables import word
from hyperlcs.space.geometry import Geometry

# Of the divergence as stored, over that with v reversed. A compressible flow without a pattern
# has about 1, and up to 1.7 in a small window. A soap film with the wrong sign has 4.
_PLAINLY_REVERSED = 2.5
_FEWEST_NODES = 50
_WIDEST_VIEW = 1.0  # m


def may_be_piv(file: xr.Dataset, geometry: Geometry, width: float) -> bool:
    """A solver's NetCDF follows its axes, but PIV is converted to that format too."""
    has_flags = any(word(name) in ("chc", "isvalid", "typevector") for name in file.variables)
    is_bare = file.encoding["format"] not in ("NetCDF", "Zarr", "xarray")
    unit = geometry.length_unit or ""
    is_small = unit in (units.PIXEL, "mm") or width * (units.metres(unit) or np.inf) < _WIDEST_VIEW
    return not geometry.is_on_earth and (is_bare or has_flags or is_small)


def check_v_direction(snapshots: Sequence[np.ndarray], axes: Sequence[np.ndarray]) -> None:
    """Each snapshot is (2, ny, nx), or (3, nz, ny, nx). In a volume ∂w/∂z is added to ∂u/∂x."""
    parts, y = zip(np.swapaxes(snapshots, 0, 1), axes, strict=True), axes[1]
    slopes = [
        np.gradient(part, nodes, axis=-1 - k).ravel() for k, (part, nodes) in enumerate(parts)
    ]
    du_dx, dv_dy = sum(slopes[::2]), slopes[1]
    is_known = np.isfinite(du_dx + dv_dy)
    if is_known.sum() < _FEWEST_NODES:
        return
    # A source or a sink diverges evenly, so the mean doesn't count. Nor does a slope of rounding.
    stored = (du_dx + dv_dy)[is_known].std()
    reversed_ = np.sqrt(np.mean((du_dx - dv_dy)[is_known] ** 2))
    rounding = 1e-3 * np.nanmax(np.abs(snapshots)) / np.ptp(y)
    if stored > _PLAINLY_REVERSED * (reversed_ := max(reversed_, rounding)):
        raise ask(
            f"As stored, the flow diverges {stored / reversed_:.0f} times as much as with v "
            "reversed. In PIV, y often runs downward and v upward. Say whether v points against y "
            "or, in a compressible flow, along it:",
            Option("v_direction", "-y"),
            Option("v_direction", "y"),
        )
