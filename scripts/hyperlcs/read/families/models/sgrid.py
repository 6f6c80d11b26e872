"""Files that follow SGRID, in which one variable states how the dimensions are staggered."""

import re

from hyperlcs.read.components import stated_direction
from hyperlcs.read.families.models import cf
from hyperlcs.read.families.models.files import Field, Pair, Run, mismatch
from hyperlcs.read.families.models.points import points
from hyperlcs.read.model_grid import ModelGrid, Points
from hyperlcs.read.source import Variable

PAIRS = ()
_PADDED = re.compile(r"(\S+?)\s*:\s*(\S+?)\s*\(\s*padding\s*:\s*(none|low|high|both)\s*\)")
_PLAIN = re.compile(r"([^\s:()]+)\s*:\s*([^\s:()]+)(?![^\s:()]|\s*[()])")
# Where the first face is, in cells from the first node. Padding at the low end puts it outside.
_FIRST_FACE = {"none": 0.5, "high": 0.5, "low": -0.5, "both": -0.5}
_LOCATIONS = ("face", "edge1", "edge2")


def recognises(run: Run) -> bool:
    topology = _topology(run)
    return topology is not None and {*run.u.plane, *run.v.plane} <= _places(topology).keys()


def describe(run: Run) -> ModelGrid:
    topology = _topology(run)
    assert topology is not None
    places = _places(topology)

    def stated(location: str) -> Pair | None:
        names = topology.attr(f"{location}_coordinates").split()
        return cf.in_order(run.pair(" ".join(names))) if len(names) == 2 else None

    positions = stated("face") or stated("node")
    if positions is None:
        return cf.describe(run)
    # SGRID's first axis is the one along which u points, whichever way the arrays are stored.
    by_axis = {places[d][0]: d for part in positions for d in part.dims or () if d in places}
    if len(by_axis) < 2:
        raise mismatch(f"{positions[0].name} lacks the dimensions that {topology.name} states")
    dims = by_axis[1], by_axis[0]

    def of_velocity(velocity: Field) -> Points:
        j, i = _j_then_i(velocity.plane, places)
        shift = places[i][1] - places[dims[1]][1], places[j][1] - places[dims[0]][1]
        location = velocity.variable.attr("location")
        return points((j, i), shift, stated(location) if location in _LOCATIONS else None)

    u, v = of_velocity(run.u), of_velocity(run.v)
    is_implied = u.shift != v.shift and stated_direction(run.u.variable) is None
    return ModelGrid(
        family="SGRID",
        u_name=run.u.variable.name,
        v_name=run.v.variable.name,
        centres=points(dims, positions=positions, mask=cf.find_mask(run, dims)),
        u=u,
        v=v,
        is_geographic=cf.are_degrees(positions),
        along_grid=run.along_grid(True if is_implied else None),
    )


def _topology(run: Run) -> Variable | None:
    """The variable that the velocity names or, if that is missing, the only one there is."""
    found = {
        name: variable
        for source in run.sources
        for name, variable in source.variables.items()
        if variable.attr("cf_role") == "grid_topology"
    }
    only = next(iter(found.values())) if len(found) == 1 else None
    return found.get(run.u.variable.attr("grid"), only)


def _places(topology: Variable) -> dict[str, tuple[int, float]]:
    """For each dimension, its axis and how many cells its first point is from the first node."""
    nodes = topology.attr("node_dimensions").split()[:2]
    places = {dim: (axis, 0.0) for axis, dim in enumerate(nodes)}
    for location in _LOCATIONS:
        text = topology.attr(f"{location}_dimensions")
        for dim, node, padding in _PADDED.findall(text):
            if node in nodes:
                places[dim] = nodes.index(node), _FIRST_FACE[padding]
        for dim, node in _PLAIN.findall(text):
            if node in nodes:
                places[dim] = nodes.index(node), 0.0
    return places


def _j_then_i(dims: tuple[str, str], places: dict[str, tuple[int, float]]) -> tuple[str, str]:
    return dims if places[dims[0]][0] == 1 else (dims[1], dims[0])
