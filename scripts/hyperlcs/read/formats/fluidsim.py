"""The files `state_phys_t*.nc` of fluidsim's Navier–Stokes solvers, as version 26 writes them.

They have no coordinates. The box and the time are attributes of groups, and the box is periodic.
"""

from typing import Any

import numpy as np
import xarray as xr

IS_PERIODIC = "is_periodic"
"""An attribute of a file whose program knows no other kind of box."""


def recognises(file: Any) -> bool:
    is_solver = str(file.__dict__.get("name_solver", "")).startswith(("ns2d", "ns3d"))
    return is_solver and {"state_phys", "info_simul"} <= file.groups.keys()


def coordinates(file: Any) -> dict[str, xr.Variable]:
    """Those that an open `netCDF4.Dataset` lacks."""
    state, box = file["state_phys"], file["info_simul/params/oper"]
    found = {"time": xr.Variable((), float(state.time))}
    for name, size in ((name, len(dim)) for name, dim in state.dimensions.items()):
        found[name] = xr.Variable(name, np.arange(size) * box.getncattr(f"L{name}") / size)
    return {f"state_phys/{name}": variable for name, variable in found.items()}
