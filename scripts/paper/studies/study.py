"""What each study gives the page and the rule that draws its figure."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from matplotlib.figure import Figure

Measured = dict[str, Any]
Settings = Mapping[str, Any]
"""The values that decided a study's result, as `plan.study_settings` gives them."""

SMALLEST_DRAWN = 1e-11
"""Smaller distances are drawn at this value on a logarithmic axis."""


@dataclass(frozen=True, kw_only=True)
class Study:
    title: str
    caption: str
    text: Callable[[Measured, Settings], Iterator[str]]
    """The paragraphs and tables of its section. Every number in them comes from the result."""
    draw: Callable[..., Figure]
    """It is given the result and, if the study stores one, the arrays of its picture."""
