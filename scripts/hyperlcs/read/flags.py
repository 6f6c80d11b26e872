"""Finds the arrays of quality flags that go with a velocity component, and applies them."""

import dataclasses
import functools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from hyperlcs.errors import Part
from hyperlcs.read.layout import Layout
from hyperlcs.read.quality import DescribedFlag, Flag, described_flag, flag_named
from hyperlcs.read.source import Index, Source, Variable

_LOOKS_LIKE_FLAG = re.compile(
    r"flag|mask|qual|qartod|valid(?!_time)|outlier|status|(?<![a-z])q[cf]"
)
_SAMPLE = 1000  # nodes along an axis


@dataclass(frozen=True)
class FlagArray:
    """An array that may flag a component's vectors. `rule` is None if its meaning is unknown."""

    variable: Variable
    places: tuple[int | None, ...]  # the component's dimension for each of its own
    rule: Flag | DescribedFlag | None

    def read(self, index: Index) -> np.ndarray:
        """The flags of the vectors at `index`, in a shape that broadcasts to theirs."""
        own = tuple(0 if place is None else index[place] for place in self.places)
        flags = np.asarray(self.variable.read(own), dtype=float)
        sliced = [place for place, part in enumerate(index) if isinstance(part, slice)]
        kept = [place for place in self.places if place in sliced]
        absent = [position for position, place in enumerate(sliced) if place not in kept]
        return np.expand_dims(flags.transpose(np.argsort(np.array(kept))), absent)

    @property
    def unused_note(self) -> Part:
        return (
            f"{self.variable.name} may flag bad vectors, and is not used. If it does, set those "
            "to NaN, or give it CF flag_meanings and name it in the velocity's ancillary_variables."
        )


def with_flags(layouts: list[Layout], is_on_earth: bool, notes: list[Part]) -> list[Layout]:
    """One component's layouts, in which the vectors that a flag rejects are missing."""
    is_used: dict[str, bool] = {}
    flagged = []
    for layout in layouts:
        flags = _find_flags(layout.source, layout.variable)
        for flag in (flag for flag in flags if flag.variable.name not in is_used):
            is_used[flag.variable.name], note = _judge(flag, layout, is_on_earth)
            if note is not None and str(note) not in map(str, notes):
                notes.append(note)
        if used := [flag for flag in flags if flag.rule and is_used[flag.variable.name]]:
            layout = _reading(layout, functools.partial(_accepted, layout.variable.read, used))
        flagged.append(layout)
    return flagged


def _judge(flag: FlagArray, layout: Layout, is_on_earth: bool) -> tuple[bool, Part | None]:
    """Whether to use `flag`, and what to tell the user.

    In PIV a `mask` or `flag` is 0 for a good vector, but a model's mask is 1 for water. So such
    a name is trusted only on a plane, and only if most vectors have 0.
    """
    rule = flag.rule
    if rule is not None and not (isinstance(rule, Flag) and rule.good_if_zero):
        return True, rule.note
    is_land_mask = is_on_earth and "mask" in flag.variable.word
    if is_land_mask and np.unique(_sample(flag, layout)).size <= 1:
        return False, None  # it marks only what is missing anyway
    if rule is not None and not is_on_earth:
        accepted = rule.accepts(_sample(flag, layout))
        if 2 * accepted.sum() >= accepted.size:
            return True, rule.note
    return False, flag.unused_note


def _sample(flag: FlagArray, layout: Layout) -> np.ndarray:
    """The flags of the first snapshot, where it has a velocity."""
    shape = layout.variable.shape
    rows, columns = (slice(0, None, 1 + shape[d] // _SAMPLE) for d in (layout.y_dim, layout.x_dim))
    has_vector = ~np.isnan(layout.read(0, rows, columns))
    plain = dataclasses.replace(layout.variable, read=flag.read, encoding=None)
    flags = dataclasses.replace(layout, variable=plain).read(0, rows, columns)
    return np.broadcast_to(flags, has_vector.shape)[has_vector]


def _reading(layout: Layout, read: Callable[[Index], np.ndarray]) -> Layout:
    return dataclasses.replace(layout, variable=dataclasses.replace(layout.variable, read=read))


def _find_flags(source: Source, velocity: Variable) -> list[FlagArray]:
    """Every array of `source` that is, or looks like, a flag of `velocity`."""
    own = velocity.ancillary_names
    of_others = {name for v in source.variables.values() for name in v.ancillary_names} - own
    found = []
    for variable in source.variables.values():
        is_linked = variable.name in own
        if (
            variable is velocity
            or variable.name in of_others
            or not (is_linked or variable.rank > 1)
        ):
            continue
        named = None if variable.attr("flag_meanings") else flag_named(variable.word)
        is_known = flag_named(variable.word) is not None and variable.word != "mask"
        described = described_flag(variable.name, variable.attrs) if variable.encoding else None
        text = f"{variable.word} {variable.attr('standard_name')}"
        if not (named or described or _LOOKS_LIKE_FLAG.search(text)):
            continue
        if (places := _places(variable, velocity)) is not None:
            # A flag that the velocity does not name may be about something else, such as ice.
            rule = (described or named) if is_linked or named or is_known else None
            found.append(FlagArray(variable, places, rule))
    return found


def _accepted(
    read: Callable[[Index], np.ndarray], flags: Sequence[FlagArray], index: Index
) -> np.ndarray:
    block = read(index)
    for flag in flags:
        assert flag.rule is not None
        block = np.where(flag.rule.accepts(flag.read(index)), block, np.nan)
    return block


def _places(flags: Variable, velocity: Variable) -> tuple[int | None, ...] | None:
    """Which of the velocity's dimensions each of the flags' is, or None if they don't fit."""
    if flags.dims is not None and velocity.dims is not None:
        if not flags.can_label(velocity):
            return None
        sized = zip(flags.dims, flags.shape, strict=True)
        return tuple(velocity.dims.index(dim) if size > 1 else None for dim, size in sized)
    # Without names, the flags have the velocity's shape, or that of its first or last dimensions.
    count, spare = len(flags.shape), len(velocity.shape) - len(flags.shape)
    starts = {s for s in (0, spare) if s >= 0 and velocity.shape[s : s + count] == flags.shape}
    return tuple(range(min(starts), min(starts) + count)) if len(starts) == 1 else None
