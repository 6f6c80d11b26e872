"""What `find_vortices` returns: the vortices of an interval, and their boundaries at any time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn, overload

import numpy as np

from hyperlcs.flows.base import Flow
from hyperlcs.space.geometry import Geometry
from hyperlcs.tracers.moving import Frame, MovingCurves
from hyperlcs.tracers.run import Run
from hyperlcs.vortices import loops
from hyperlcs.vortices.coherence import advect_loops

REASONS = ("lost", "still", "stretched", "filamented", "overlapping")
"""Why a candidate is dropped."""
LASTING = ("stretch", "sense", "level", "relative_area_error")
"""What is the same of a vortex at all times."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Vortex:
    """One vortex at one time. `np.asarray(vortex)` is its boundary, (n, 2).

    The boundary is in the flow's coordinates, runs counter-clockwise and ends where it starts.
    """

    points: np.ndarray = field(repr=False)
    centre: np.ndarray
    """The centroid of the enclosed area, at this time."""
    area: float
    perimeter: float
    """At this time, in true lengths: km² and km on the Earth."""
    relative_area_error: float
    """The share by which the area changes if the tracers round it are twice as far apart."""
    stretch: float
    """The perimeter at t2 over that at t1."""
    sense: int
    """+1 if its core turns counter-clockwise in forward time, and -1 if clockwise."""
    level: float
    """λ of a λ-line, or the level of an LAVD contour."""

    @property
    def area_error(self) -> float:
        """In the unit of `area`. NaN if the vortex was stored without one."""
        return self.relative_area_error * self.area

    @classmethod
    def within(cls, points: np.ndarray, geometry: Geometry, **lasting: Any) -> "Vortex":
        """Measure the boundary `points`. `lasting` has a value for each name in `LASTING`."""
        area, centre = loops.area_and_centroid(points, geometry)
        perimeter = loops.perimeter(points, geometry)
        return cls(points=points, centre=centre, area=area, perimeter=perimeter, **lasting)

    def moved_to(self, points: np.ndarray, geometry: Geometry) -> "Vortex":
        """The same vortex at a time when its boundary is `points`."""
        return self.within(points, geometry, **{name: getattr(self, name) for name in LASTING})

    def __array__(self, dtype: type | None = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.points, dtype=dtype, copy=copy)

    def __len__(self) -> int:
        return len(self.points)


@dataclass(frozen=True, eq=False)
class VortexBoundaries(Frame, Sequence[Vortex]):
    """The vortices at one time, as a sequence. They come in the same order at every time."""

    vortices: tuple[Vortex, ...]

    def rows(self) -> Iterator[tuple[dict[str, Any], Vortex]]:
        return (({"vortex": index}, vortex) for index, vortex in enumerate(self))

    def __getitem__(self, index: Any) -> Any:
        return self.vortices[index]

    def __len__(self) -> int:
        return len(self.vortices)


class Vortices(MovingCurves[VortexBoundaries]):
    """The coherent vortices of an interval, largest at t1 first. From `find_vortices` or `load`.

    Attributes
    ----------
    t1, t2 : number or date
        The interval of the field.
    boundary : {"lambda", "lavd"}
        Whether the boundaries are λ-lines or contours of the LAVD.
    dropped : dict
        How many candidate vortices were given up, by the fault of their innermost curve: "lost"
        (to land or the edge of the data), "still", "stretched", "filamented" or "overlapping".
    narrowed : int
        How many were kept with an inner curve, because their outermost had such a fault.
    flow : Flow or None
        None if the vortices were loaded without their flow.
    attrs : dict
        The attributes that `save` writes.
    """

    noun = "set of vortices"

    def __init__(
        self,
        flow: Flow | None,
        run: Run,
        attrs: Mapping[Any, Any],
        stored: Mapping[float, Sequence[Vortex]],
    ) -> None:
        self.flow, self.run, self.attrs = flow, run, {**attrs, **run.to_attrs()}
        self.boundary, self.narrowed = str(attrs["boundary"]), int(attrs["narrowed"])
        self.dropped = {reason: int(attrs.get(f"dropped_{reason}", 0)) for reason in REASONS}
        self._frames = {
            t: VortexBoundaries(self.clock.label(t), run, tuple(found))
            for t, found in stored.items()
        }

    def __len__(self) -> int:
        return len(self._frames[self.run.t1])

    def __getitem__(self, index: Any) -> NoReturn:
        # A result with a length invites indexing and loops, both of which end up here.
        raise TypeError("Vortices move, so choose a time first, as in vortices.at(vortices.t1).")

    def __repr__(self) -> str:
        t1, t2 = self.clock.text(self.run.t1), self.clock.text(self.run.t2)
        dropped = sum(self.dropped.values())
        return f"<Vortices from {t1} to {t2}: {len(self)} coherent, {dropped} dropped>"

    @overload
    def at(self, time: list | tuple | range) -> list[VortexBoundaries]: ...

    @overload
    def at(self, time: Any) -> Any: ...

    def at(self, time: Any) -> Any:
        """The vortices at one time or at several.

        Parameters
        ----------
        time : number, date, or a sequence of them
            Between t1 and t2. Any number of times share one integration.

        Returns
        -------
        VortexBoundaries, a sequence of `Vortex`; or a list of them for a sequence of times

        Raises
        ------
        InputError
            If a time is outside the interval, or is not stored and the flow is absent or changed.
        """
        return self._at(time, self._advect)

    def _advect(self, flow: Flow, times: list[float]) -> list[VortexBoundaries]:
        start = self._frames[self.run.t1]
        paths = advect_loops(flow, self.run, [vortex.points for vortex in start], times)
        frames = []
        for k, t in enumerate(times):
            moved = tuple(
                vortex.moved_to(path[k].points, self.geometry)
                for vortex, path in zip(start, paths, strict=True)
            )
            frames.append(replace(start, time=self.clock.label(t), vortices=moved))
        return frames
