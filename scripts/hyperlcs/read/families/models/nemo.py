"""NEMO: a C-grid, with u east and v north of the centre of the same index, often a file each."""

import re

from hyperlcs.read.families.models.files import Field, Pair, Run
from hyperlcs.read.families.models.points import mask_by_count, mask_by_level, points
from hyperlcs.read.families.models.staggering import CENTRE, EAST, NORTH, offset_in_cells
from hyperlcs.read.model_grid import ModelGrid, Points

PAIRS = (
    "uo vo",
    "vozocrtx vomecrty",
    "uoce voce",
    "un vn",
    "U V",
    "uos vos",
    "ssu ssv",
    "sozocrtx somecrty",
)
_SIGNS = re.compile(r"depthu|x_grid_U\w*|nav_lon_(u|grid_U)|vozocrtx|sozocrtx")


def recognises(run: Run) -> bool:
    names = [*run.u.dims, *run.u.source.variables]
    if any(map(_SIGNS.fullmatch, names)) or run.find("glamu"):
        return True
    return run.u.source is not run.v.source and ("nav_lon" in names or "time_counter" in names)


def describe(run: Run) -> ModelGrid:
    u, v = _faces(run, run.u, "u", EAST), _faces(run, run.v, "v", NORTH)
    positions = run.pair("glamt gphit", "nav_lon_grid_T nav_lat_grid_T") or _of_grid_t(run)
    if not positions and not (u.positions and v.positions):
        raise run.lacks_mesh("NEMO", "glamt and gphit, or nav_lon and nav_lat", "mesh_mask.nc")
    mask = mask_by_level(run.find("tmask", "tmaskutil"), run.u)
    mask = mask or mask_by_count(run.find("bottom_level", "mbathy"), run.u)
    return ModelGrid(
        family="NEMO",
        u_name=run.u.variable.name,
        v_name=run.v.variable.name,
        centres=points(run.u.plane, CENTRE, positions, mask),
        u=u,
        v=v,
        is_geographic=True,
        along_grid=run.along_grid(None if _coincide(u, v) else True),
        velocity_units="m/s",
        surface_is_last=False,
    )


def _faces(run: Run, velocity: Field, kind: str, shift: tuple[float, float]) -> Points:
    # The file's own positions come first, since they show how it was cropped.
    suffixes = (f"_{kind}", f"_grid_{kind.upper()}", "")
    positions = velocity.own(*(f"nav_lon{end} nav_lat{end}" for end in suffixes))
    positions = (
        positions or run.pair(f"glam{kind} gphi{kind}") or velocity.own("longitude latitude")
    )
    mask = mask_by_level(run.find(f"{kind}mask", f"{kind}maskutil"), velocity)
    return points(velocity.plane, shift, positions, mask)


def _of_grid_t(run: Run) -> Pair | None:
    """The positions in a file of temperatures that was given beside the velocity."""
    for lon in run.fields("nav_lon"):
        names = lon.source.variables.keys()
        if names & {"deptht", "tos", "zos", "sossheig"} and lon.source in run.meshes:
            return lon.variable, lon.source.variables["nav_lat"]
    return None


def _coincide(u: Points, v: Points) -> bool:
    """Whether both components were brought to the same points, and perhaps turned as well."""
    if not u.positions or not v.positions:
        return False
    offset = offset_in_cells(u.positions, v.positions, is_geographic=True)
    return offset is not None and bool(abs(offset).max() < 0.1)
