"""POP: a B-grid, with both components along the grid at the corners ULONG and ULAT."""

from hyperlcs.read.families.models.b_grid import b_grid
from hyperlcs.read.families.models.files import Run
from hyperlcs.read.model_grid import ModelGrid

PAIRS = ("UVEL VVEL", "U1_1 V1_1")


def recognises(run: Run) -> bool:
    is_usual = run.u.variable.name == "UVEL" and run.u.plane == ("nlat", "nlon")
    return is_usual or run.find("ULONG") is not None


def describe(run: Run) -> ModelGrid:
    positions = run.pair("ULONG ULAT")
    if positions is None:
        raise run.lacks_mesh("POP", "ULONG and ULAT", "grid.nc")
    return b_grid(run, "POP", positions, wet_levels="KMU", units="cm/s")
