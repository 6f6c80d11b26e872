"""Quality flags, by which a file marks the vectors that failed its program's validation."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hyperlcs.errors import Message, Option
from hyperlcs.read.encoding import numbers_in

_GOOD_IF_POSITIVE = (
    "chc",
    "valid",
    "isvalid",
    "is_valid",
    "vector type",
    "vector_type",
    "typevector",
)
_GOOD_IF_ZERO = ("flag", "flags", "mask", "isnan")

# CF leaves the words of `flag_meanings` free. These tell a good vector or a bad one.
_GOOD = "good|valid|ok|pass|passed|accepted|usable"
_BAD = (
    "bad|fail|fails|failed|failure|invalid|reject|rejected|missing|outlier|spurious|spike|wrong"
    "|error|erroneous|unusable|masked|land|nodata|out of range"
)


FILLING_ADVICE = Message(
    " To fill them from their neighbours, give ", Option("fill_gaps", True), "."
)


def rejected_note(which: str) -> Message:
    """Says which vectors count as missing, and what to do about the holes that they leave."""
    return Message(f"Vectors {which} count as missing.", FILLING_ADVICE)


@dataclass(frozen=True)
class Flag:
    name: str
    good_if_zero: bool  # otherwise a good vector has a positive flag

    def accepts(self, values: np.ndarray) -> np.ndarray:
        return values == 0 if self.good_if_zero else values > 0

    @property
    def note(self) -> Message:
        rejected = "other than 0" if self.good_if_zero else "<= 0"
        return rejected_note(f"with {self.name} {rejected}")


def flag_named(name: str) -> Flag | None:
    """The flag that a column of this name holds, or None if it is not a known flag."""
    if name.lower() not in _GOOD_IF_POSITIVE + _GOOD_IF_ZERO:
        return None
    return Flag(name, good_if_zero=name.lower() in _GOOD_IF_ZERO)


@dataclass(frozen=True)
class _Meaning:
    word: str
    value: int
    mask: int | None  # the bits that must equal `value`; None for all

    def holds(self, codes: np.ndarray) -> np.ndarray:
        return (codes if self.mask is None else codes & self.mask) == self.value


@dataclass(frozen=True)
class DescribedFlag:
    """A flag with CF's `flag_meanings` (section 3.5 of the conventions)."""

    name: str
    bad: tuple[_Meaning, ...]
    kept: tuple[str, ...]  # the other meanings
    absent: int | None  # the fill value, which was read as NaN

    def accepts(self, values: np.ndarray) -> np.ndarray:
        is_absent = np.isnan(values)
        codes = np.where(is_absent, self.absent or 0, values).astype(np.int64)
        rejected = np.zeros(values.shape, bool)
        for meaning in self.bad:
            # A fill says nothing of the vector, unless it has a meaning of its own.
            counts = ~is_absent | (meaning.mask is None and meaning.value == self.absent)
            rejected |= meaning.holds(codes) & counts
        return ~rejected

    @property
    def note(self) -> Message:
        return Message(
            rejected_note(f"that {self.name} marks as {' or '.join(m.word for m in self.bad)}"),
            f" Those marked {', '.join(self.kept)} are used." if self.kept else "",
        )


def described_flag(name: str, attrs: Mapping[str, Any]) -> DescribedFlag | None:
    """The flag that these CF attributes describe, or None if they name no bad vectors."""
    meanings = re.findall(r"[^\s,]+", " ".join(map(str, np.ravel(attrs.get("flag_meanings", "")))))
    values = _whole_numbers(attrs.get("flag_values"))
    masks = _whole_numbers(attrs.get("flag_masks"))
    if {len(given) for given in (values, masks) if given} != {len(meanings)}:
        return None
    bad, kept = [], []
    for k, word in enumerate(meanings):
        mask = masks[k] if masks else None
        if _is_bad(word):
            bad.append(_Meaning(word, (values or masks)[k], mask))
            continue
        kept.append(word)
        if not values and re.fullmatch(rf"({_GOOD})(_data|_vector)?", word.lower()):
            bad.append(_Meaning(f"not {word}", 0, mask))
    absent = next(iter(_whole_numbers(attrs.get("_FillValue"))), None)
    return DescribedFlag(name, tuple(bad), tuple(kept), absent) if bad else None


def _whole_numbers(attribute: Any) -> list[int]:
    return [int(number) for number in numbers_in(attribute) if np.isfinite(number)]


def _is_bad(meaning: str) -> bool:
    text = " ".join(re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", meaning)).lower()
    if re.search(r"(?<!not )\b(replaced|interpolated|filled|corrected)\b", text):
        return False
    if re.search(rf"\b(no|not|non) ({_GOOD}|data|value|use)\b", text):
        return True
    return re.search(rf"(?<!\bno )(?<!\bnot )(?<!\bnon )\b({_BAD})\b", text) is not None
