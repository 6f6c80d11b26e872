"""How a variable's values are stored: packing, fill values and valid ranges.

The rules are those of the CF conventions (sections 2.5.1 and 8.1) and of the NetCDF User's Guide
(appendix A). Files and xarray's datasets are all decoded here, so that they agree.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

# The attributes that xarray moves to a variable's `encoding` once it has applied them.
APPLIED_BY_XARRAY = ("scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned")

# What the NetCDF library leaves where nothing was written. Bytes have none: all 256 may be data.
_DEFAULT_FILLS = {
    "i2": -32767,
    "u2": 65535,
    "i4": -2147483647,
    "u4": 4294967295,
    "i8": -9223372036854775806,
    "u8": 18446744073709551614,
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
}
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?", re.IGNORECASE)
_SINGLE_PRECISION = float(np.finfo(np.float32).eps)


def numbers_in(attribute: Any) -> np.ndarray:
    """The numbers of an attribute, as a vector. Some programs write them as text: "-3.f, 3.f"."""
    values = np.ravel(() if attribute is None else attribute)
    if values.dtype.kind in "iuf":
        return values
    words = _NUMBER.findall(" ".join(map(str, values)))
    are_whole = all(word.lstrip("+-").isdigit() and len(word) < 19 for word in words)
    return np.array(words, dtype=str).astype(int if are_whole else float)


@dataclass(frozen=True, eq=False)
class Encoding:
    """A value is `code * scale + offset`, where the code is the number that is stored."""

    stored: np.dtype
    codes: np.dtype  # as `stored`, but unsigned if the attributes say so
    scale: Any  # these two keep their types, which decide that of the values
    offset: Any
    fills: np.ndarray  # the codes that stand for a missing value
    valid: tuple[float, float]  # the least and the greatest valid value, unpacked

    @property
    def is_packed(self) -> bool:
        return bool(self.scale != 1 or self.offset != 0)

    def decode(self, stored: np.ndarray) -> np.ndarray:
        """The values, with NaN for fills. The valid range is left to `without_invalid`."""
        codes = stored.astype(self.codes, copy=False)
        values = self._unpack(codes)
        missing = np.isin(codes, self.fills, kind="sort")  # for so few, it only compares
        return np.where(missing, np.nan, values) if missing.any() else values

    def finish(self, values: np.ndarray) -> np.ndarray:
        """`decode`, for values that xarray has unpacked.

        It knows no default fills, and only one way to mark unsigned integers. So the codes are
        recovered and decoded again. A value that no code gives was set by the user, and stays.
        """
        if self.stored.kind == "f" or self.scale == 0:
            with np.errstate(over="ignore"):
                missing = np.isin(values, self._unpack(self.fills).astype(values.dtype))
            return np.where(missing, np.nan, values) if missing.any() else values
        exact = values.astype(float)
        with np.errstate(invalid="ignore"):
            steps = (exact - self.offset) / self.scale
            codes = np.rint(steps)
            epsilon = np.finfo(values.dtype).eps if values.dtype.kind == "f" else 0
            rounding = 2 * epsilon * (np.abs(exact) + abs(self.offset)) / abs(self.scale)
            is_code = np.abs(steps - codes) <= rounding
        is_code &= codes >= max(min(np.iinfo(self.stored).min, np.iinfo(self.codes).min), -(2**53))
        is_code &= codes <= min(max(np.iinfo(self.stored).max, np.iinfo(self.codes).max), 2**53)
        decoded = self.decode(np.where(is_code, codes, 0).astype(np.int64))
        return decoded if is_code.all() else np.where(is_code, decoded, values)

    def without_invalid(self, values: np.ndarray) -> np.ndarray:
        """`values`, with NaN for those outside the valid range."""
        low, high = np.array(self.valid)
        if (low, high) == (-np.inf, np.inf):
            return values
        invalid = (values < low) | (values > high)
        return np.where(invalid, np.nan, values) if invalid.any() else values

    def with_exact_zeros(self, values: np.ndarray) -> np.ndarray:
        """Integers with an offset round zero to the nearest step. It may mark land: restore it."""
        if self.stored.kind == "f" or self.offset == 0:
            return values
        return np.where(np.abs(values) <= 0.501 * abs(self.scale), 0, values)

    def _unpack(self, codes: np.ndarray) -> np.ndarray:
        if not self.is_packed:
            return codes
        with np.errstate(over="ignore"):  # a fill may overflow
            return np.asarray(codes * self.scale + self.offset)


def find_encoding(dtype: Any, attrs: Mapping[str, Any], is_axis: bool = False) -> Encoding | None:
    """The encoding of numbers of this type with these attributes; None for text and dates."""
    if not isinstance(dtype, np.dtype) or dtype.kind not in "iuf":
        return None
    stored = dtype.newbyteorder("=")
    scale, offset = _factor(attrs, "scale_factor", 1), _factor(attrs, "add_offset", 0)
    low, high, limit_type = _limits(attrs)
    are_codes = _limits_are_codes(stored, scale, offset, (low, high), limit_type)
    codes = _code_type(stored, attrs, (low, high) if are_codes else (-np.inf, np.inf))

    slack = 0.0
    if are_codes and stored.kind != "f":
        slack = abs(float(scale)) / 2
        if codes != stored and limit_type == stored:  # the limits have the same wrong sign
            low, high = (_with_sign_of(codes, limit) for limit in (low, high))
    if are_codes and scale != 0:
        low, high = (limit * float(scale) + float(offset) for limit in (low, high))
    low, high = sorted((low, high))
    # A limit of 2.2 admits 2.2 in single precision, which is 2.20000005.
    low -= slack or 2 * _SINGLE_PRECISION * (abs(low) + abs(float(offset)))
    high += slack or 2 * _SINGLE_PRECISION * (abs(high) + abs(float(offset)))

    fills = _fills(stored, codes, attrs)
    if is_axis:  # a fill of 0 is some writers' default, and does not remove the equator
        fills = fills[fills != 0]
    return Encoding(stored, codes, scale, offset, fills, (low, high))


def _factor(attrs: Mapping[str, Any], name: str, default: int) -> Any:
    given = numbers_in(attrs.get(name))
    if not given.size:
        return default
    return given[0] if given.dtype.kind == "f" else np.float64(given[0])  # integers could overflow


def _limits(attrs: Mapping[str, Any]) -> tuple[float, float, np.dtype]:
    """The valid range as it is written, and its type. A limit that is not given is infinite."""
    both = numbers_in(attrs.get("valid_range"))
    low, high = both[:1], both[1:]
    if both.size != 2:
        low, high = numbers_in(attrs.get("valid_min")), numbers_in(attrs.get("valid_max"))
    return (
        float(low[0]) if low.size and not np.isnan(low[0]) else -np.inf,
        float(high[0]) if high.size and not np.isnan(high[0]) else np.inf,
        high.dtype if high.size else low.dtype,
    )


def _limits_are_codes(
    stored: np.dtype, scale: Any, offset: Any, limits: tuple[float, float], limit_type: np.dtype
) -> bool:
    """Whether a valid range applies before unpacking.

    CF asks for that, and for the type of the codes. Limits of another type are told by their size.
    """
    finite = [abs(limit) for limit in limits if np.isfinite(limit)]
    if stored.kind == "f" or limit_type == stored or not finite or (scale == 1 and offset == 0):
        return True
    if limit_type.kind != "f":  # nobody packs into shorts to use a hundred of their codes
        return stored.itemsize == 1 or max(finite) > 50
    # Floats are unpacked values, unless they are whole and far beyond what can be stored.
    reach = abs(float(scale)) * np.iinfo(stored).max + abs(float(offset))
    least = max(20 * reach, 100 if stored.itemsize == 1 else 255)
    return all(limit.is_integer() for limit in finite) and max(finite) >= least


def _code_type(stored: np.dtype, attrs: Mapping[str, Any], limits: tuple[float, float]) -> np.dtype:
    """NetCDF 3 has no unsigned types. An attribute marks them, or a range such as 0 to 255."""
    if stored.kind == "f":
        return stored
    signed, unsigned = np.dtype(f"i{stored.itemsize}"), np.dtype(f"u{stored.itemsize}")
    if (said := str(attrs.get("_Unsigned", "")).lower()) in ("true", "false"):
        return unsigned if said == "true" else signed
    low, high = limits
    needs_top_bit = np.iinfo(signed).max < high <= np.iinfo(unsigned).max or (low == 0 > high)
    return unsigned if needs_top_bit and not -np.inf < low < 0 else stored


def _with_sign_of(codes: np.dtype, limit: float) -> float:
    return float(np.array(int(limit)).astype(codes)) if np.isfinite(limit) else limit


def _fills(stored: np.dtype, codes: np.dtype, attrs: Mapping[str, Any]) -> np.ndarray:
    fills = [n for key in ("_FillValue", "missing_value") for n in numbers_in(attrs.get(key))]
    default = _DEFAULT_FILLS.get(stored.str[1:])
    if attrs.get("_FillValue") is None and default is not None and codes == stored:
        fills.append(default)
    if stored.kind == "f":
        with np.errstate(over="ignore"):
            return np.array(fills, dtype=float).astype(stored)  # -999.9 in the data's precision
    least = min(np.iinfo(stored).min, np.iinfo(codes).min)
    greatest = max(np.iinfo(stored).max, np.iinfo(codes).max)
    whole = [int(fill) for fill in fills if float(fill).is_integer()]
    return np.array([n % 2**64 for n in whole if least <= n <= greatest], np.uint64).astype(codes)
