"""MOM 5, a B-grid with u and v at the north-east corners, and MOM 6, a C-grid."""

from hyperlcs.errors import InputError, Option, together
from hyperlcs.read.families.models.b_grid import b_grid
from hyperlcs.read.families.models.files import Field, Pair, Run, is_length
from hyperlcs.read.families.models.points import flat_mask, points
from hyperlcs.read.families.models.staggering import (
    CENTRE,
    EAST,
    NORTH,
    SOUTH,
    WEST,
)
from hyperlcs.read.model_grid import ModelGrid
from hyperlcs.read.nominal import TRIPOLAR_JOIN
from hyperlcs.read.source import Variable

PAIRS = ("u v", "uo vo", "usurf vsurf", "ssu ssv", "SSU SSV")
_CORNERS = ("yu_ocean", "xu_ocean")


def recognises(run: Run) -> bool:
    return run.u.plane in (_CORNERS, ("yh", "xq"))


def describe(run: Run) -> ModelGrid:
    return _version_5(run) if run.u.plane == _CORNERS else _version_6(run)


def _version_5(run: Run) -> ModelGrid:
    positions = run.pair("geolon_c geolat_c") or _true_axes(run, run.u, "ocean_grid.nc")
    return b_grid(run, "MOM 5", positions, wet_levels="kmu", units="m/s")


def _version_6(run: Run) -> ModelGrid:
    u_axes, v_axes = run.u.own("xq yh"), run.v.own("xh yq")
    positions = run.pair("geolon geolat")
    u_at, v_at = run.pair("geolon_u geolat_u"), run.pair("geolon_v geolat_v")
    if not positions and not (u_at and v_at):
        u_at, v_at = (_true_axes(run, field, "ocean_static.nc") for field in (run.u, run.v))
        positions = v_at[0], u_at[1]
    is_geographic = not (u_axes and is_length(u_axes[0].units))

    # Symmetric output has the western and southern faces too, and so one more of each.
    u_shift = WEST if run.u.size("xq") > run.v.size("xh") else EAST
    v_shift = SOUTH if run.v.size("yq") > run.u.size("yh") else NORTH
    if u_axes and v_axes:  # Even nominal axes show how the file was cropped.
        u_shift = (_shift(u_axes[0], v_axes[0]), 0.0)
        v_shift = (0.0, _shift(v_axes[1], u_axes[1]))
    return ModelGrid(
        family="MOM 6",
        u_name=run.u.variable.name,
        v_name=run.v.variable.name,
        centres=points(("yh", "xh"), CENTRE, positions, flat_mask(run.find("wet"))),
        u=points(run.u.plane, u_shift, u_at, flat_mask(run.find("wet_u"))),
        v=points(run.v.plane, v_shift, v_at, flat_mask(run.find("wet_v"))),
        is_geographic=is_geographic,
        along_grid=run.along_grid(True),
        axis_units=u_axes[0].units if u_axes and not is_geographic else None,
        velocity_units="m/s",
        surface_is_last=False,
    )


def _shift(faces: Variable, centres: Variable) -> float:
    first, second = centres.values()[:2]
    return round(2 * float((faces.values()[0] - first) / (second - first))) / 2


def _true_axes(run: Run, velocity: Field, usual_file: str) -> Pair:
    """The 1-D axes, where nothing suggests that they are only nominal."""
    axes = velocity.own(" ".join(reversed(velocity.plane)))
    if axes is None or not axes[0].units or run.options.grid_file:
        raise run.lacks_mesh("MOM", "geolon and geolat", usual_file)
    x, y = axes
    if not is_length(y.units) and y.values().max() > TRIPOLAR_JOIN and not run.options.y:
        raise InputError(
            f"{velocity.source.label} has only the axes {x.name} and {y.name}, which on a tripolar "
            f"grid are not the true positions north of about {TRIPOLAR_JOIN:g} degrees. Give ",
            Option("grid_file", usual_file),
            ". If the grid does follow meridians and parallels, give ",
            together(Option("x", x.name), Option("y", y.name)),
            ".",
        )
    return axes
