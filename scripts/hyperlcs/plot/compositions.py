"""The pictures that must compute something first. Every other module of `plot` only draws."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from hyperlcs.checks import one_of, whole_number
from hyperlcs.errors import InputError, Option
from hyperlcs.fields.deformation import DEFORMATION
from hyperlcs.fields.quantity import check_field
from hyperlcs.files.atomic import PathLike
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.lcs.blobs import BYTES_PER_BLOB, blob_tracers
from hyperlcs.lcs.find import LCS
from hyperlcs.lcs.instant import InstantCurves
from hyperlcs.lcs.map_fields import backdrop, rate_backdrop, unsearched_layer
from hyperlcs.lcs.map_trimming import trimmed
from hyperlcs.lcs.map_window import window_of
from hyperlcs.plot import colours, lines, tracks
from hyperlcs.plot.film import Film
from hyperlcs.plot.lcs_maps import Layers, draw_map
from hyperlcs.plot.legend import show_legend
from hyperlcs.runtime.memory import check_memory
from hyperlcs.runtime.progress import Progress, part_of
from hyperlcs.space.geometry import check_planar
from hyperlcs.space.grid import Box
from hyperlcs.tracers.kinds import setting_of
from hyperlcs.tracers.run import Run, check_same_flow
from hyperlcs.tracers.trajectories import checked_trajectories
from hyperlcs.vortices.in_region import vortices_in
from hyperlcs.vortices.result import VortexBoundaries, Vortices

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap

# As the window shrinks, the backward FTLE tends to -s₁, and the forward one to s₂.
_RATES = {
    "backward": ("attracting", "rate of attraction, −s₁"),
    "forward": ("repelling", "rate of repulsion, s₂"),
}


def lcs_map(
    lcs: LCS | InstantCurves,
    *,
    flow: Flow | None = None,
    ax: "Axes | None" = None,
    ftle: str | xr.Dataset | None = "auto",
    vortices: bool | Vortices = False,
    vmin: float | None = None,
    vmax: float | None = None,
    cmap: "str | Colormap | None" = None,
    colorbar: bool = True,
    legend: bool = True,
) -> "Axes":
    """Draw the picture of `hyperlcs map`: the LCS of a date, over the FTLE of that date.

    A curve's width grows with the logarithm of its σ. Water that could not be followed through
    the whole window is hatched, since a lack of curves there does not mean that it is calm.
    One line marks one front: what runs beside a stronger curve, or lies in a vortex, is not drawn.

    Parameters
    ----------
    lcs : LCS or Curves
        From `hyperlcs.lcs_map` or `instantaneous_lcs`, or loaded from its file. Instantaneous
        structures lie over the limits of the FTLE: the rate of attraction, or of repulsion.
    flow : Flow, optional
        By default that of `lcs`. It is needed if `lcs` was loaded without it.
    ax : matplotlib Axes, optional
        By default pyplot's current axes.
    ftle : {"auto", "backward", "forward", "none"}, None or xarray.Dataset
        What lies under the curves. It is computed from the date to the start of the window, or
        to its end; "auto" is backward unless the window is "future". A `deformation_field` that
        starts on the date is drawn as it is.
    vortices : bool or Vortices
        True finds and draws the closed λ-lines of the map's window. What `find_vortices` returned
        for an interval that holds the date is drawn on that date.
    vmin, vmax : float, optional
        The ends of the FTLE's scale. By default it runs from 0 to all but the outliers.
    cmap : str or Colormap, optional
        By default light greys.
    colorbar, legend : bool

    Returns
    -------
    matplotlib Axes

    Raises
    ------
    InputError
        If `lcs` is not a map, the flow is absent or another one, or `ftle` is of another date.
    """
    colours.check_colours(vmin, vmax, cmap)
    layers = map_layers(lcs, flow, ftle, vortices)
    ax = draw_map(ax, layers, colorbar, vmin=vmin, vmax=vmax, cmap=cmap)
    if legend:
        show_legend(ax)
    return ax


def map_layers(
    lcs: LCS | InstantCurves,
    flow: Flow | None = None,
    ftle: Any = "auto",
    vortices: Any = False,
) -> Layers:
    """Compute what the picture of a map needs. The options are those of `lcs_map`."""
    flow, run = _checked_flow(lcs, flow), lcs.run
    region, window = Box(lcs.attrs.get("map_region", run.region)), window_of(lcs.attrs)
    date = window.date(run)
    if not isinstance(ftle, xr.Dataset) or not run.duration:
        ftle = one_of("none" if ftle is None else ftle, Option("ftle"), ("auto", *_RATES, "none"))
        ftle = window.checked_ftle(ftle)
    if isinstance(lcs, InstantCurves):
        under, shading = _rate_under(run, flow, region, ftle), None
    else:
        under, shading = (
            _ftle_under(run, date, flow, ftle),
            unsearched_layer(lcs, flow, region, date),
        )
    curves = lcs.copy(flow).at(run.clock.label(date))
    boundaries = _vortices_on_the_date(run, date, flow, vortices)
    if isinstance(lcs, LCS):
        curves = trimmed(curves, flow, [vortex.points for vortex in boundaries or ()])
    return Layers(curves, window, flow, region, under, shading, boundaries)


def _ftle_under(run: Run, date: float, flow: Flow, ftle: str | xr.Dataset) -> xr.DataArray | None:
    if isinstance(ftle, str):
        if ftle == "none":
            return None
        ftle = backdrop(flow, run, date, is_backward=ftle == "backward")
    check_field(ftle, DEFORMATION)
    own, unit = Run.of(ftle), ftle["ftle"].attrs.get("units")
    start = run.clock.number(own.clock.label(own.t1))
    if abs(start - date) > 1e-6 * run.duration:
        raise InputError(
            f"This FTLE is a map of {run.clock.text(start)}, and the curves are of "
            f"{run.clock.text(date)}. Give a field that starts then."
        )
    way = "forward" if own.is_forward else "backward"
    label = f"{way} FTLE over {own.clock.span_text(own.duration)}"
    return ftle["ftle"].rename(f"{label} ({unit})" if unit else label)


def _rate_under(run: Run, flow: Flow, region: Box, ftle: Any) -> xr.DataArray | None:
    if ftle == "none":
        return None
    (family, label), unit = _RATES[ftle], run.clock.rate_unit
    rates = rate_backdrop(flow, region, run.t1, family)
    return rates.rename(f"{label} ({unit})" if unit else label)


def _checked_flow(lcs: LCS | InstantCurves, flow: Flow | None) -> Flow:
    is_map = isinstance(lcs, LCS) and "map_region" in lcs.attrs
    if not is_map and not isinstance(lcs, InstantCurves):
        raise InputError(
            f"plot.lcs_map draws what hl.lcs_map returns; this {type(lcs).__name__} is not from "
            "there. For the result of find_lcs, use hl.plot.curves(lcs.at(time))."
        )
    flow = lcs.flow if flow is None else flow
    if flow is None:
        raise InputError("This map was loaded without its flow: give ", Option("flow"), ".")
    check_flow(flow)
    check_same_flow(flow, lcs.run, "This map")
    return flow


def _vortices_on_the_date(
    run: Run, date: float, flow: Flow, vortices: Any
) -> VortexBoundaries | None:
    if vortices is True and run.duration == 0:
        raise InputError("A map of one instant has no window in which to test vortices.")
    if isinstance(vortices, bool):
        vortices = vortices_in(flow, run, date) if vortices else None
    if vortices is None:
        return None
    if not isinstance(vortices, Vortices):
        raise InputError(
            Option("vortices"),
            f" must be True, False or what find_vortices returns, not a {type(vortices).__name__}.",
        )
    check_same_flow(flow, vortices.run, "This set of vortices")
    return vortices.copy(flow).at(run.clock.label(date))


def animate(
    lcs: LCS,
    times: Iterable[Any],
    path: PathLike,
    *,
    blobs: int = 0,
    fps: float = 12.5,
    size: int = 720,
    progress: Progress | None = None,
) -> None:
    """Write a film of the tracer grid's region, with a frame for each of `times`.

    Parameters
    ----------
    lcs : LCS
    times : sequence of numbers or dates
        All frames come from one integration each way, and are not stored in `lcs`.
    path : str or path
        Ends in .gif or, if ffmpeg is installed, .mp4.
    blobs : int
        Put discs of tracers on this many of the strongest attracting seeds.
    fps : float
        Frames a second.
    size : int
        The longer side, in pixels: 100 to 4000.
    progress : callable, optional
        Called with the work done and its total.

    Raises
    ------
    InputError
        If a time is outside the interval, an option is out of range, the film cannot be written,
        or it needs a flow that `lcs` was loaded without.
    """
    if not isinstance(lcs, LCS):
        raise InputError(f"animate needs what find_lcs returns, not a {type(lcs).__name__}.")
    check_planar(lcs.geometry, "A film")
    if isinstance(times, str) or not np.iterable(times) or not (listed := list(times)):
        raise InputError("times must be a sequence with a time for each frame.")
    readings, flow = [lcs.run.reading(t, "the LCS's") for t in listed], lcs.flow
    output = Film(path, len(readings), fps, size)
    if whole_number(blobs, "blobs", least=0) and flow is None:
        raise InputError("Blobs are advected in the flow: use hl.load(path, flow=flow).")
    needed = len(readings) * min(blobs, len(lcs.seeds["attracting"])) * BYTES_PER_BLOB
    check_memory(needed, f"A film of {len(readings)} times", "Ask for fewer times.")

    # In a copy, or `save` would go on to store every frame.
    frames = lcs.copy().at(list(map(lcs.clock.label, readings)), progress=part_of(progress, 0, 2))
    tracers = blob_tracers(lcs, flow, blobs, readings) if blobs and flow else None
    is_closed = np.isinf(lcs.seeding.settings.search_region.low)
    view = lcs.run.region.widened(np.where(is_closed, np.inf, 0))
    view = view.up_to_a_period(lcs.geometry.periods, lcs.run.region.low)
    lines.write_film(output, frames, view, tracers, flow, part_of(progress, 1, 2))


def animate_trajectories(
    paths: xr.Dataset,
    path: PathLike,
    *,
    lcs: LCS | None = None,
    flow: Flow | None = None,
    stride: int = 1,
    fps: float = 12.5,
    size: int = 720,
    progress: Progress | None = None,
) -> None:
    """Write a film of the tracers and their trails.

    Parameters
    ----------
    paths : xarray.Dataset
        From `hl.trajectories`.
    path : str or path
        Ends in .gif or, if ffmpeg is installed, .mp4.
    lcs : LCS, optional
        Its attracting curves move with the tracers. Its interval must cover their times.
    flow : Flow, optional
        Adds land; by default the flow of `lcs`.
    stride : int
        A frame for every so many of the times, and for the last.
    fps : float
        Frames a second.
    size : int
        The longer side, in pixels: 100 to 4000.
    progress : callable, optional
        Called with the work done and its total.

    Raises
    ------
    InputError
        If a time is outside the interval of `lcs`, an option is out of range, or the film cannot
        be written.
    """
    paths = checked_trajectories(paths)
    check_planar(setting_of(paths)[0], "A film")
    if lcs is not None and not isinstance(lcs, LCS):
        raise InputError(f"lcs must be what find_lcs returns, not a {type(lcs).__name__}.")
    if flow is not None:
        check_flow(flow)
    elif lcs is not None:
        flow = lcs.flow
    last = paths.sizes["time"] - 1
    shown = [*range(0, last, whole_number(stride, "stride")), last]
    output = Film(path, len(shown), fps, size)

    frames = None
    if lcs is not None:
        frames = lcs.copy().at(list(paths["time"].values[shown]), progress=part_of(progress, 0, 2))
    tracks.write_film(output, paths, shown, frames, flow, part_of(progress, 1, 2))
