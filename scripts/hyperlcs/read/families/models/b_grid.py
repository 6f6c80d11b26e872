"""A B-grid, which holds both components of the velocity at the same corners."""

from hyperlcs.read.families.models.files import Pair, Run
from hyperlcs.read.families.models.points import mask_by_count, points
from hyperlcs.read.families.models.staggering import CENTRE
from hyperlcs.read.model_grid import ModelGrid


def b_grid(run: Run, family: str, positions: Pair, *, wet_levels: str, units: str) -> ModelGrid:
    """`wet_levels` names the variable that counts the levels of water at each corner."""
    # The velocity's own points serve as the nodes, so it needs no interpolation.
    nodes = points(run.u.plane, CENTRE, positions, mask_by_count(run.find(wet_levels), run.u))
    return ModelGrid(
        family=family,
        u_name=run.u.variable.name,
        v_name=run.v.variable.name,
        centres=nodes,
        u=nodes,
        v=nodes,
        is_geographic=True,
        along_grid=run.along_grid(run.b_grid_convention()),
        velocity_units=units,
        surface_is_last=False,
    )
