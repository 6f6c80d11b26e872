"""The snapshots of all files as one series, in the files' own units."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from hyperlcs.errors import InputError, Message, Option, Part
from hyperlcs.options import NOTHING_IS_MISSING
from hyperlcs.read import land
from hyperlcs.read.flags import with_flags
from hyperlcs.read.formats import columns
from hyperlcs.read.grid import Grid
from hyperlcs.read.layout import Layout
from hyperlcs.read.quality import FILLING_ADVICE
from hyperlcs.read.source import listing
from hyperlcs.read.times import Timeline

_MANY_INVALID = 0.02


@dataclass(frozen=True)
class Component:
    """u or v: its layout in each file that holds it, and which of those holds each time."""

    layouts: list[Layout]
    timeline: Timeline

    @property
    def name(self) -> str:
        return self.layouts[0].variable.name

    def read(self, k: int, grid: Grid) -> np.ndarray:
        return grid.read(self.layouts, int(self.timeline.files[k]), int(self.timeline.frames[k]))

    def label(self, k: int) -> str:
        """The name of the file that holds snapshot `k`."""
        return self.layouts[self.timeline.files[k]].source.label


@dataclass(frozen=True)
class Series:
    u: Component
    v: Component
    markers: tuple[float, ...]  # values that stand for land or a missing vector
    all_is_real: bool  # whether to accept even values that look like such markers

    @property
    def times(self) -> np.ndarray:
        return self.u.timeline.times

    def stored(self, component: Component, grid: Grid) -> np.ndarray:
        """The first snapshot of one component, before anything is blanked."""
        return component.read(0, grid)

    def read(self, k: int, grid: Any) -> np.ndarray:
        """Snapshot `k` at the nodes of `grid`, as (2, ny, nx), with NaN where it is missing."""
        velocity = np.empty((2, *grid.shape))
        velocity[0] = self.u.read(k, grid)
        velocity[1] = self.v.read(k, grid)
        land.blank(velocity, self.markers)
        if not self.all_is_real:
            land.refuse_fill_values(velocity, self.v.label(k))
        return velocity


def find_land(
    series: Series, grid: Any, notes: list[Part], zero_is_land: bool | None = None
) -> Series:
    """`series`, with its quality flags, and with zero as a marker of land if the data use it so.

    Empty data are refused. `zero_is_land` settles what patches of zeros mean, if that is known.
    """
    sample = grid.sample()
    series = _flagged(series, grid, notes)
    notes += _notes_on_valid_range(series, sample)
    first = next((s for s in _first_last_middle(series, sample) if not np.isnan(s).all()), None)
    if first is None and sample.shape == grid.shape:
        raise _all_missing(series, notes)
    if first is None or series.markers:
        return series
    snapshots = _first_last_middle(series, sample)
    if zero_is_land is False or not all(map(land.has_still_patches, snapshots)):
        return series
    if not grid.geometry.is_on_earth or (np.isnan(first).any() and not zero_is_land):
        advice = "Some cells have zero velocity. If they are masked, add "
        notes.append(Message(advice, Option("missing", 0), "."))
        return series
    advice = "Patches of exactly zero velocity are taken as land. If they are still water, add "
    notes.append(Message(advice, NOTHING_IS_MISSING, "."))
    return dataclasses.replace(series, markers=(0.0,))


def _flagged(series: Series, grid: Grid, notes: list[Part]) -> Series:
    # The flags of a text file were applied when it was parsed.
    if series.all_is_real or series.u.layouts[0].source.format == columns.FORMAT:
        return series
    u, v = (
        dataclasses.replace(c, layouts=with_flags(c.layouts, grid.geometry.is_on_earth, notes))
        for c in (series.u, series.v)
    )
    return dataclasses.replace(series, u=u, v=v)


def _notes_on_valid_range(series: Series, grid: Grid) -> Iterator[str]:
    """A range that rejects much of the first snapshot may be left over from other units."""
    for component in (series.u, series.v):
        encoding = component.layouts[0].variable.encoding
        if encoding is None or np.isinf(encoding.valid).all():
            continue
        unlimited = [
            dataclasses.replace(
                layout, variable=dataclasses.replace(layout.variable, encoding=None)
            )
            for layout in component.layouts
        ]
        values = series.stored(dataclasses.replace(component, layouts=unlimited), grid)
        values = values[np.abs(values) < land.HUGE]
        invalid = np.isnan(encoding.without_invalid(values))
        # One value throughout is a marker of land.
        if np.unique(values[invalid]).size > 1 and invalid.mean() > _MANY_INVALID:
            low, high = encoding.valid
            yield (
                f"{invalid.mean():.0%} of {component.name} is outside its valid range, {low:.3g} "
                f"to {high:.3g}, and counts as missing. If that range is wrong, delete the "
                "attributes valid_range, valid_min and valid_max."
            )


def _first_last_middle(series: Series, grid: Grid) -> Iterator[np.ndarray]:
    last = len(series.times) - 1
    return (series.read(k, grid) for k in dict.fromkeys((0, last, last // 2)))


def _all_missing(series: Series, notes: list[Part]) -> InputError:
    layout = series.u.layouts[0]
    level = listing(f"{dim} = {text}" for dim, text in layout.chosen.items())
    return InputError(
        f"All of {series.u.name} and {series.v.name} is missing (NaN, fill values or rejected)",
        f" at {level}. Try another level." if layout.chosen else ".",
        *(Message(" ", _with_advice_to_ignore_flags(note)) for note in notes),
    )


def _with_advice_to_ignore_flags(note: Part) -> Part:
    """Where every vector is rejected, there are no neighbours to fill them from."""
    if not isinstance(note, Message):
        return note
    if note is FILLING_ADVICE:
        return Message(" If the flags are wrong, ignore them with ", NOTHING_IS_MISSING, ".")
    return Message(*map(_with_advice_to_ignore_flags, note.parts))
