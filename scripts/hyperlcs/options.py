"""The options that Python and the command share: each with its default, its check and its flag.

A public function lists its keywords, so that editors complete them, and hands them to `of`. The
command makes its flags from the same fields. Nothing heavy is imported, so that --help is quick.
"""

import dataclasses
import functools
import math
import numbers
import os
from collections.abc import Callable, Iterable, Mapping, Sized
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import humanfriendly

from hyperlcs.checks import one_of, periodic_axes, positive, whole_number
from hyperlcs.errors import InputError, Message, Option, Part

DEFAULT_TOLERANCE, TIGHTEST_TOLERANCE, LOOSEST_TOLERANCE = 1e-6, 1e-13, 1e-2
METHODS = ("variational", "grid", "auxiliary", "gaussian")
NEIGHBOURS_REACH = {"grid": 2, "gaussian": 3}
"""The methods that use neighbouring tracers of the grid, and how many nodes away those lie."""
MIN_SIGMA = 1.5
"""The default of `min_sigma`. A few per cent of noise in a uniform stream stretch by up to 1.3."""
COASTS = STOP, NO_SLIP, EXTEND = "stop", "no-slip", "extend"
PAST, CENTRED, FUTURE = "past", "centred", "future"
DEFAULT_LIMIT = 4
"""The widest gap that `fill_gaps=True` fills, in nodes or snapshots."""
NOTHING_IS_MISSING = Option("missing", math.nan)
SURFACE = "surface"
GRID, EAST_NORTH = "grid", "east-north"

_MEMORY = Option("memory")
_LEAST_BARE_NUMBER = 1e6  # a smaller one without a unit was hardly meant as bytes

Check = Callable[[Any, Option], Any]
"""Refuses a value of that option, or returns it in its standard form."""


def option(
    metavar: str | tuple[str, ...] | None,
    help: str,
    default: Any = None,
    check: Check | None = None,
    **flag: Any,
) -> Any:
    """A field of `Options`. `flag` holds further arguments of argparse's `add_argument`.

    An option that is True or False by default becomes a switch, and has no `metavar`.
    """
    if "choices" in flag:
        check = check or functools.partial(one_of, choices=flag["choices"])
    flag |= {"help": help} | ({"metavar": metavar} if metavar else {})
    return dataclasses.field(default=default, metadata={"check": check, "flag": flag})


@dataclass(frozen=True, kw_only=True)
class Options:
    """A group of options. An instance has been checked, and None stands for the default."""

    title: ClassVar[str]
    """The heading of its flags in --help."""

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        """This group's share of `given`, such as a function's `locals()` or the parsed flags."""
        return cls(**{f.name: given[f.name] for f in dataclasses.fields(cls) if f.name in given})

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value, check = getattr(self, field.name), field.metadata.get("check")
            if value is None:
                value = field.default
            if value is not None and check is not None:
                value = check(value, Option(field.name))
            object.__setattr__(self, field.name, value)

    @property
    def chosen(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        usual = vars(type(self)())
        return {name: value for name, value in vars(self).items() if value != usual[name]}


# Checks of single values


def checked_tolerance(tolerance: Any, name: Part = "tolerance") -> float:
    is_number = isinstance(tolerance, numbers.Real)
    if not is_number or not TIGHTEST_TOLERANCE <= float(tolerance) <= LOOSEST_TOLERANCE:
        raise InputError(
            name,
            f" must lie between {TIGHTEST_TOLERANCE:g} and {LOOSEST_TOLERANCE:g}, "
            f"not {tolerance!r}.",
        )
    return float(tolerance)


class _Bytes(int):
    """A size that has been checked, and is not taken for a bare number when it comes back."""


def checked_memory(memory: Any, name: Part = _MEMORY) -> int:
    """A number of bytes, or text such as "500MB" or "1.5GiB"."""
    if isinstance(memory, _Bytes):
        return memory
    try:
        size, is_bare = float(memory), True
    except (TypeError, ValueError):
        size, is_bare = math.nan, False
        with suppress(humanfriendly.InvalidSize):
            size = humanfriendly.parse_size(str(memory))
    if isinstance(memory, bool) or not 0 < size < math.inf:
        raise InputError(name, f" must be a size such as 500MB, 2GB or 1.5GiB, not {memory!r}.")
    if is_bare and size < _LEAST_BARE_NUMBER:
        raise InputError(name, f" needs a unit: write {size:g}MB or {size:g}GB, not {size:g}.")
    return _Bytes(math.ceil(size))


def checked_coast(coast: Any) -> str:
    return one_of(coast, Option("coast"), COASTS)


def checked_limit(fill_gaps: Any) -> int:
    """The widest gap that this value of the option allows; 0 if it is False."""
    if isinstance(fill_gaps, bool) or getattr(fill_gaps, "dtype", None) == "bool":
        return DEFAULT_LIMIT if fill_gaps else 0
    if not isinstance(fill_gaps, numbers.Integral) or int(fill_gaps) < 1:
        raise InputError(
            Option("fill_gaps"),
            " takes the widest gap to fill, as a whole number of nodes or snapshots from 1 up, "
            f"not {fill_gaps!r}. ",
            Option("fill_gaps", True),
            f" means {DEFAULT_LIMIT}.",
        )
    return int(fill_gaps)


def _widest_gap(value: Any, _: Option) -> bool | int:
    is_digits = isinstance(value, str) and value.strip().isdecimal()
    return checked_limit(int(value) if is_digits else value) or False


def _not_negative(value: Any, name: Option) -> float:
    return positive(value, name, or_zero=True)


def _text(value: Any, name: Option) -> str:
    if not isinstance(value, str):
        raise InputError(name, f" must be text, not {value!r}.")
    return value


def _true_or_false(value: Any, name: Option) -> bool:
    if value not in (True, False):  # any text, even "false", would count as true
        raise InputError(name, f" must be True or False, not {value!r}.")
    return bool(value)


def _order(value: Any, name: Option) -> str:
    return _text(",".join(map(str, value)) if isinstance(value, list | tuple) else value, name)


def _selection(value: Any, _: Option) -> dict[str, Any]:
    """From a mapping, "depth=0", "surface", or a list of such texts or of pairs."""
    if isinstance(value, Mapping):
        return dict(value)
    chosen: dict[str, Any] = {}
    for item in value if isinstance(value, list | tuple) else [value]:
        if isinstance(item, str) and item.strip() == SURFACE:
            chosen[SURFACE] = True
            continue
        pair = [word.strip() for word in item.split("=", 1)] if isinstance(item, str) else item
        if not isinstance(pair, list | tuple) or len(pair) != 2 or "" in pair:
            raise InputError(
                f"{item!r} selects no level. Write it like ", Option("select", {"depth": 0}), "."
            )
        dim, level = pair
        if chosen.setdefault(dim, level) != level:
            raise InputError(Option("select"), f" gives two values of {dim}. A flow has one level.")
    return chosen


def _periodic(value: Any, _: Option) -> tuple[Any, ...]:
    """For x, y and z. The files are not open yet, and a plane has no use for the last."""
    if isinstance(value, Sized) and not isinstance(value, str) and len(value) == 2:
        return *periodic_axes(value, 2), False
    return periodic_axes(value, 3)


def _markers(value: Any, _: Option) -> tuple[float, ...]:
    is_several = isinstance(value, Iterable) and not isinstance(value, str)
    try:
        return tuple(map(float, value if is_several and getattr(value, "ndim", True) else [value]))
    except (TypeError, ValueError) as error:
        raise InputError(
            Option("missing"), f" must be a number, nan or a list of numbers, not {value!r}."
        ) from error


def _meshes(value: Any, _: Option) -> tuple[Any, ...]:
    """Paths, or datasets."""
    items = value if isinstance(value, list | tuple) else [value]
    return tuple(os.fspath(item) if isinstance(item, os.PathLike) else item for item in items)


# The groups


def _variable(role: str) -> Any:
    return option("NAME", f"the variable or column of {role}", check=_text)


@dataclass(frozen=True, kw_only=True)
class ReadOptions(Options):
    """The keywords of `open_flow`."""

    title = "reading the files"

    u: str | None = _variable("the velocity's first component; often enough alone")
    v: str | None = _variable("its second component")
    w: str | None = _variable("its third component, in a volume")
    x: str | None = _variable("the x axis or longitude")
    y: str | None = _variable("the y axis or latitude")
    time: str | None = _variable("the times")
    dims: str | None = option("ORDER", "of MATLAB and .npz arrays, such as t,y,x", check=_order)
    select: Mapping[str, Any] = option(
        "DIM=VALUE",
        "a level, such as depth=0, or the word surface; may be repeated",
        default=(),
        check=_selection,
        action="append",
    )
    grid_file: tuple[Any, ...] = option(
        "FILE",
        "a model's mesh, if it is kept apart from the velocity; may be repeated",
        default=(),
        check=_meshes,
        action="append",
    )
    units: str | None = option(
        "UNIT", "of the velocity: m/s, cm/s, deg/day, px/frame, ...", check=_text
    )
    axis_units: str | None = option("UNIT", "of x and y: km, mm, px, degrees, ...", check=_text)
    time_units: str | None = option("UNIT", "s, 'days since 2000-01-01', datenum, ...", check=_text)
    frame_interval: float | str | None = option("SPAN", "the time between frames, such as 10ms")
    pulse_interval: float | str | None = option(
        "SPAN", "for px/frame: the time within an image pair"
    )
    missing: tuple[float, ...] = option(
        "VALUE",
        "a value that marks land or gaps; may be repeated; nan says that none does",
        default=(),
        check=_markers,
        action="append",
        type=float,
    )
    crs: str | None = option(
        "CRS", "the map projection or datum, such as EPSG:32633; none takes a map as flat"
    )
    components: str | None = option(
        None, "where u and v point on a map or a model's grid", choices=(GRID, EAST_NORTH)
    )
    v_direction: str | None = option(
        None, "whether v points along y, or against it as in some PIV", choices=("y", "-y")
    )
    periodic: tuple[bool, ...] = option(
        "AXES",
        "the periodic axes of a plane or a volume, such as x, xy or xyz",
        default=(False, False, False),
        check=_periodic,
    )
    incompressible: bool = option(
        None,
        "treat the flow as divergence-free, so that both families share their seeds",
        False,
        _true_or_false,
    )
    coast: str = option(
        None,
        "extend continues the velocity into the land, and no-slip brings it to zero there; "
        "by default a tracer stops beside land",
        default=STOP,
        choices=COASTS,
    )
    smooth: float | str | None = option(
        "LENGTH",
        "filter out noise with a Gaussian of this standard deviation, such as 0.6mm",
    )
    fill_gaps: bool | int = option(
        "NODES",
        "fill rejected vectors and short outages, up to so many nodes or snapshots across"
        f" (without a number, {DEFAULT_LIMIT})",
        default=False,
        check=_widest_gap,
        nargs="?",
        const=True,
        type=int,
    )
    memory: int | None = option(
        "SIZE",
        "the budget for snapshots, and for the tracers of ftle, fsle and lcs, such as 2GB "
        "(default: half of what there is)",
        check=checked_memory,
    )

    @property
    def describe_files(self) -> bool:
        """The memory says nothing of the files, so flows that take no options take that one."""
        return bool(self.chosen.keys() - {"memory"})

    @property
    def all_is_real(self) -> bool:
        """Whether the user has said that nothing marks a missing vector."""
        return any(map(math.isnan, self.missing))


@dataclass(frozen=True, kw_only=True)
class StepOptions(Options):
    """Of every run."""

    title = "the run"

    tolerance: float = option(
        "TOL",
        "relative error of a step in time (default: 1e-6)",
        DEFAULT_TOLERANCE,
        checked_tolerance,
        type=float,
    )


@dataclass(frozen=True, kw_only=True)
class DeformationOptions(StepOptions):
    """The keywords of `deformation_field`."""

    method: str = option(
        "NAME",
        "for the deformation gradient: variational (default), grid, auxiliary or gaussian",
        default="variational",
        choices=METHODS,
    )
    lost: str = option(
        None,
        "stop keeps the stretching of a tracer until it leaves or strands (default: nan)",
        default="nan",
        choices=("nan", "stop"),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.lost == "stop" and self.method in NEIGHBOURS_REACH:
            raise InputError(
                Option("method", self.method),
                " takes differences between neighbouring tracers, which under ",
                Option("lost", "stop"),
                " end at different times. Use ",
                Option("method", "variational"),
                " or ",
                Option("method", "auxiliary"),
                ".",
            )


@dataclass(frozen=True, kw_only=True)
class FsleOptions(StepOptions):
    """The keywords of `fsle`."""

    separation: float | str | None = option(
        "LENGTH",
        "of a tracer and its neighbours at the start, such as 2km "
        "(default: the grid's spacing, but at most a tenth of the final separation)",
    )
    final_separation: float | str | None = option(
        "LENGTH", "at which they count as separated (default: ten times the separation)"
    )


@dataclass(frozen=True, kw_only=True)
class RankOptions(Options):
    """Of every search for curves."""

    title = "the curves"

    max_seeds: int | None = option(
        "N", "keep the N strongest of each family", check=whole_number, type=int
    )
    min_sigma: float | None = option(
        "FACTOR",
        "drop curves that stretch by less "
        "(default: 1.5; in a map, the water's 75th percentile if that is more)",
        check=_not_negative,
        type=float,
    )
    search: bool = option(None, "don't look for seeds that the grid missed", True)


@dataclass(frozen=True, kw_only=True)
class LcsOptions(RankOptions):
    """The keywords of `find_lcs`."""

    radius: float | str | None = option(
        "LENGTH",
        "minimum distance between seeds, such as 50km "
        "(default: 1/20 of the region's side, 1/6 in a volume, but at least 3 tracer spacings)",
    )
    length: float | str | None = option(
        "LENGTH",
        "of the initial line segment at each seed (default: half the radius), or in a volume "
        "the diameter of its disc (default: the radius)",
    )
    spacing: float | str | None = option(
        "LENGTH",
        "maximum distance between a curve's points "
        "(default: 1/500 of the region's diagonal, and 1/50 on a surface)",
    )
    max_length: float | str | None = option(
        "LENGTH",
        "longer curves and wider surfaces are trimmed (default: 4 diagonals of the region)",
    )
    seed_filter: str = option(
        None,
        "dominant keeps only the strongest node within the radius (default: greedy)",
        default="greedy",
        choices=("greedy", "dominant"),
    )
    refine: bool = option(None, "leave seeds on grid nodes, as the paper does", True)


@dataclass(frozen=True, kw_only=True)
class MapOptions(RankOptions, StepOptions):
    """The keywords of `lcs_map`."""

    window: str = option(
        None,
        "past ends on the date, for attracting curves; future starts on it, for repelling ones "
        "(default: centred, for both)",
        default=CENTRED,
        choices=(PAST, CENTRED, FUTURE),
    )
    min_rate: float | None = option(
        "RATE",
        "with --duration 0: drop slower curves; per day for dated data "
        "(default: the water's 90th percentile)",
        check=_not_negative,
        type=float,
    )
    grid: int | tuple[int, int] | str | None = option(
        "SIZE",
        "tracers that find the seeds: 400x200, 400 along the longer side, or a spacing such as 5km"
        " (default: by the data's cells)",
    )

    def check_against(self, duration: float) -> None:
        """Refuse the options that do not go with a window of this duration."""
        if duration and self.min_rate is not None:
            remedy = Message("Use ", Option("min_sigma"), ".")
            raise InputError(Option("min_rate"), " applies only to a duration of 0. ", remedy)
        if self.window != CENTRED and not duration:
            raise InputError(Option("window"), " needs a duration. One instant has no window.")
        unfit = [name for name in ("min_sigma", "search", "tolerance") if name in self.chosen]
        if unfit and not duration:
            raise InputError(
                Option("search", False) if unfit[0] == "search" else Option(unfit[0]),
                " needs a window of time. With a duration of 0, leave it out; ",
                Option("min_rate"),
                " sets the threshold.",
            )
