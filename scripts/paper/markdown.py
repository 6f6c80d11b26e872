"""What the generated pages share."""

import math
import os
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from hyperlcs.errors import InputError
from hyperlcs.files.atomic import PathLike, write_text

ROOT = Path(__file__).resolve().parents[2]


def number(value: Any, digits: int = 3) -> str:
    """Format a number for a page. Text is unchanged, and None and NaN become "unknown"."""
    if isinstance(value, str):
        return value
    if value is None or math.isnan(value):
        return "unknown"
    if isinstance(value, int) or 10**digits <= abs(value) < 1e6:
        return f"{value:,.0f}"
    style = f".{min(digits, 2) - 1}e" if 0 < abs(value) < 1e-3 else f".{digits}g"
    return format(value, style).replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    def line(cells: Sequence[Any]) -> str:
        return "| " + " | ".join(number(cell).replace("|", r"\|") for cell in cells) + " |"

    return "\n".join([line(header), "|" + "---|" * len(header), *map(line, rows)])


def prose(text: str) -> str:
    """Paragraphs, wrapped afresh whatever their indentation in the source."""
    paragraphs = (" ".join(part.split()) for part in text.strip().split("\n\n"))
    return "\n\n".join(
        textwrap.fill(part, 100, break_long_words=False, break_on_hyphens=False)
        for part in paragraphs
    )


def page(parts: Iterable[str]) -> str:
    return "\n\n".join(filter(None, parts)) + "\n"


def relative(target: PathLike, page_path: PathLike) -> str:
    """The address of a link from a page."""
    return Path(os.path.relpath(target, Path(page_path).parent)).as_posix().replace(" ", "%20")


def source_link(script: str, page_path: PathLike) -> str:
    """A Markdown link to a file of scripts/paper."""
    return f"[{script}]({relative(ROOT / 'scripts/paper' / script, page_path)})"


def origin_in_words(origin: Mapping[str, Any]) -> str:
    versions = origin["versions"]
    packages = ", ".join(f"{name} {versions[name]}" for name in ("python", "numpy", "numba"))
    commit, _, edited = (origin["commit"] or "").partition("-")
    if not commit:
        return f"no commit ({packages})"
    edits = " with local edits" if edited else ""
    return f"commit {commit[:10]}{edits} ({packages})"


def with_block(text: str, name: str, block: str) -> str:
    """`text` with `block` between the two comments that mark the generated part `name`."""
    start, end = f"<!-- {name}:start -->", f"<!-- {name}:end -->"
    before, _, rest = text.partition(start)
    if end not in rest:
        raise InputError(f"The page has lost its lines {start} and {end}. Put them back.")
    return f"{before}{start}\n{block}\n{end}{rest.partition(end)[2]}"


def write_block(path: Path, name: str, block: str) -> None:
    write_text(path, with_block(path.read_text(encoding="utf-8"), name, block))
