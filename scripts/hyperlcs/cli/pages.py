"""The pages that the commands draw of a field."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import xarray as xr

from hyperlcs import plot
from hyperlcs.cli import report
from hyperlcs.cli.pipeline import Job
from hyperlcs.fields.deformation import with_unbroken_ridges
from hyperlcs.fields.parts import FieldTask
from hyperlcs.plot.maps import cells_of
from hyperlcs.plot.page import Page, at_time, set_title
from hyperlcs.plot.slices import as_plane
from hyperlcs.space.grid import Box
from hyperlcs.tracers.moving import Frame
from hyperlcs.tracers.run import Run

_MOST_PANELS = 12


def thinned(task: FieldTask, whole: xr.Dataset) -> xr.Dataset:
    """What a picture shows of a field or a series that may be very large."""
    if max(strides := task.strides.values()) > 1:
        report.note(f"The picture shows one tracer in every {' x '.join(map(str, strides))}.")
    return as_plane(with_unbroken_ridges(whole.thin(task.strides)))


def page_of_field(symbol: str, field: xr.Dataset, style: Mapping[str, Any]) -> Page:
    run = Run.of(field)
    page = Page(cells_of(field), run.geometry, has_colour_bars=True)
    plot.field(field, ax=page.panels[0], legend=False, **style)
    way = "Forward" if run.is_forward else "Backward"
    set_title(page.panels[0], f"{way} {symbol} {at_time(run.clock, run.t1)}")
    return page


def page_of_frames(
    job: Job,
    task: FieldTask,
    field: xr.Dataset,
    frames: Sequence[Frame],
    view: Box,
    draw: Callable[[Any, Any, bool], str],
) -> Page:
    """A panel for each time. The field is a map of t1, so it lies only under the curves of t1.

    `draw` takes a panel, its frame and whether it has the field. It returns what the panel shows.
    """
    if len(frames) > _MOST_PANELS:
        report.note(f"The map shows the first {_MOST_PANELS} times.")
    run, frames = Run.of(field), frames[:_MOST_PANELS]
    at_start = [frame.time == run.clock.label(run.t1) and len(view) == 2 for frame in frames]
    if job.colours and len(view) == 3:
        report.note("The picture of surfaces has no field to colour.")
    elif job.colours and not any(at_start):
        report.note(
            "The map has no field to colour: it lies only under the curves of the start. "
            f"Add --at '{run.clock.text(run.t1)}'."
        )
    page = Page(view, run.geometry, len(frames), has_colour_bars=any(at_start))
    for ax, frame, has_field in zip(page.panels, frames, at_start, strict=True):
        if has_field:
            plot.field(thinned(task, field), ax=ax, flow=task.flow, legend=False, **job.colours)
        set_title(ax, f"{draw(ax, frame, has_field)} {at_time(run.clock, frame.reading)}")
    return page
