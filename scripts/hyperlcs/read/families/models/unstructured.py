"""Refuses meshes of triangles or polygons, before any question about their variables."""

from hyperlcs.errors import InputError
from hyperlcs.read.source import Source

_DIMENSIONS = {
    "nele": "FVCOM or ADCIRC",
    "nSCHISM_hgrid_node": "SCHISM",
    "nCells": "MPAS",
    "nEdges": "MPAS",
    "ncells": "ICON",
    "nod2": "FESOM",
}


def refuse_unstructured(source: Source) -> None:
    for variable in source.variables.values():
        models = [_DIMENSIONS[dim] for dim in variable.dims or () if dim in _DIMENSIONS]
        if models or variable.attr("cf_role") == "mesh_topology":
            raise InputError(
                f"{source.label} is on an unstructured mesh ({models[0] if models else 'UGRID'}). "
                "Interpolate its eastward and northward velocity to a regular grid first, for "
                "example with `cdo remapdis` or scipy.interpolate.griddata."
            )
