"""Quality flags, by which a file marks the vectors that failed its program's validation."""

from dataclasses import dataclass

import numpy as np

from hyperlcs.errors import Message
from hyperlcs.io.velocity.options import NOTHING_IS_MISSING

_GOOD_IF_POSITIVE = ("chc", "valid", "isvalid", "is_valid", "vector type")
_GOOD_IF_ZERO = ("flag", "flags", "mask")


@dataclass(frozen=True)
class Flag:
    name: str
    good_if_zero: bool  # otherwise a good vector has a positive flag

    def accepts(self, values: np.ndarray) -> np.ndarray:
        return values == 0 if self.good_if_zero else values > 0

    @property
    def note(self) -> Message:
        rejected = "other than 0" if self.good_if_zero else "<= 0"
        rule = f"Vectors with {self.name} {rejected} count as missing, unless you give "
        return Message(rule, NOTHING_IS_MISSING, ".")


def flag_named(name: str) -> Flag | None:
    """The flag that a column of this name holds, or None if it is not a known flag."""
    if name.lower() not in _GOOD_IF_POSITIVE + _GOOD_IF_ZERO:
        return None
    return Flag(name, good_if_zero=name.lower() in _GOOD_IF_ZERO)
