"""Everything that the command line prints: results on stdout, the rest on stderr."""

import contextlib
import logging
import sys
from collections.abc import Callable, Iterator, Sequence

from hyperlcs.errors import IncompleteError, for_command, numbered


def line(title: str, text: object) -> None:
    print(f"{title:<11} {_printable(text)}", flush=True)


def note(text: object) -> None:
    print(f"{'note':<11} {_printable(text)}", file=sys.stderr, flush=True)


@contextlib.contextmanager
def showing_log() -> Iterator[None]:
    """Print what the library logs as notes: that it compiles, or resumes."""
    logger, handler = logging.getLogger("hyperlcs"), _Notes()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if not sys.stderr.isatty():
            note(record.getMessage())
            return
        from tqdm import tqdm

        with tqdm.external_write_mode(sys.stderr):  # moves a progress bar out of the way
            note(record.getMessage())


def error(text: object) -> None:
    lines: Sequence[object] = [text]
    if isinstance(text, IncompleteError):
        for title, fact in text.understood.items():
            line(title, fact)
        lines = numbered(text.needs)
    print("hyperlcs: error:", "\n".join(map(_printable, lines)), file=sys.stderr)


def share(fraction: float) -> str:
    return "under 0.1%" if 0 < fraction < 0.0005 else f"{100 * fraction:.1f}%"


@contextlib.contextmanager
def progress(title: str) -> Iterator[Callable[[int, int], None] | None]:
    """A bar, if stderr is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    layout = "{desc:<11} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with tqdm(desc=title, total=1, leave=False, bar_format=layout) as bar:

        def update(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield update


def _printable(message: object) -> str:
    """The message with its options as flags, and "?" for what the console cannot show."""
    text = for_command(message)
    encoding = sys.stdout.encoding or "utf-8"
    text = "".join(character if character.isprintable() else "?" for character in text)
    return text.encode(encoding, "replace").decode(encoding)
