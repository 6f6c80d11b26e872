"""POP: a B-grid, with both components along the grid at the corners ULONG and ULAT."""

from hyperlcs.io.velocity.families.models.files import Run
from hyperlcs.io.velocity.families.models.points import mask_by_count, points
from hyperlcs.io.velocity.families.models.staggering import CENTRE
from hyperlcs.io.velocity.model_grid import ModelGrid

PAIRS = ("UVEL VVEL", "U1_1 V1_1")


def recognises(run: Run) -> bool:
    is_usual = run.u.variable.name == "UVEL" and run.u.plane == ("nlat", "nlon")
    return is_usual or run.find("ULONG") is not None


def describe(run: Run) -> ModelGrid:
    positions = run.pair("ULONG ULAT")
    if positions is None:
        raise run.lacks_mesh("POP", "ULONG and ULAT", "grid.nc")
    # The velocity's own points serve as the nodes, so it needs no interpolation.
    nodes = points(run.u.plane, CENTRE, positions, mask_by_count(run.find("KMU"), run.u))
    return ModelGrid(
        family="POP",
        u_name=run.u.variable.name,
        v_name=run.v.variable.name,
        centres=nodes,
        u=nodes,
        v=nodes,
        is_geographic=True,
        along_grid=run.along_grid(run.b_grid_convention()),
        velocity_units="cm/s",
        surface_is_last=False,
    )
