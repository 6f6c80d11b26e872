"""What a user may have to add to what a velocity file says."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import isnan, nan
from typing import Any

from hyperlcs.errors import Option

NOTHING_IS_MISSING = Option("missing", nan)


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `open_flow`, which documents them."""

    u: str | None = None
    v: str | None = None
    x: str | None = None
    y: str | None = None
    time: str | None = None
    dims: str | None = None
    select: Mapping[str, Any] = field(default_factory=dict)
    units: str | None = None
    axis_units: str | None = None
    time_units: str | None = None
    frame_interval: float | str | None = None
    pulse_interval: float | str | None = None
    missing: tuple[float, ...] = ()
    crs: str | None = None
    components: str | None = None
    periodic: tuple[bool, bool] = (False, False)
    incompressible: bool = False

    @property
    def all_is_real(self) -> bool:
        """Whether the user has said that nothing marks a missing vector."""
        return any(map(isnan, self.missing))
