"""How a long computation reports its progress."""

from collections.abc import Callable

Progress = Callable[[int, int], None]
"""Called with the steps done and their total."""


def part_of(progress: Progress | None, part: int, parts: int) -> Progress | None:
    """Report the progress of one of several equal parts of a task as progress of the whole."""
    if progress is None:
        return None
    return lambda done, total: progress(100 * part + 100 * done // max(total, 1), 100 * parts)
