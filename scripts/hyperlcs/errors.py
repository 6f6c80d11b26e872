"""The ways in which hyperlcs refuses or warns. Each message names the cause and the remedy.

A remedy is often an option, which Python and the command line spell differently. So a message is
made of parts, as in `InputError("Give ", Option("units", "m/s"), ".")`.
"""

import json
import math
import numbers
import shlex
import signal
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

STOP_SIGNALS = [each for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGHUP")]
"""Those that the command takes for Ctrl-C."""


@dataclass(frozen=True)
class Option:
    """A keyword argument that is also a flag of the command, with a value to suggest or without.

    In the command's spelling a list repeats the flag, and a mapping gives it once for each item.
    """

    name: str
    value: Any = None

    def __str__(self) -> str:
        """As a keyword: `max_length`, `units="m/s"` or `refine=False`."""
        return self.name if self.value is None else f"{self.name}={_python_literal(self.value)}"

    def for_command(self) -> str:
        """As a flag: `--max-length`, `--units m/s` or `--no-refine`."""
        name = self.name.replace("_", "-")
        if self.value is None or self.value is True:
            return f"--{name}"
        if self.value is False:
            return f"--no-{name}"
        if isinstance(self.value, Mapping):
            words = [f"{key}={_word(value)}" for key, value in self.value.items()]
        elif isinstance(self.value, list):
            words = [_word(value) for value in self.value]
        else:
            words = [_word(self.value)]
        return " ".join(_flag_with_value(f"--{name}", word) for word in words)


class Message:
    """Text that may name options. `str()` spells them for Python, `for_command()` as flags."""

    def __init__(self, *parts: "Part") -> None:
        self.parts = parts

    def __str__(self) -> str:
        return "".join(str(part) for part in self.parts)

    def for_command(self) -> str:
        return "".join(for_command(part) for part in self.parts)

    def options(self) -> list[Option]:
        """Those that the text names."""
        found: list[Option] = []
        for part in self.parts:
            if isinstance(part, Option):
                found.append(part)
            elif isinstance(part, Message):
                found += part.options()
        return found


class Spelled(Message):
    """A remedy that takes one form in Python and quite another in the command."""

    def __init__(self, in_python: str, in_command: str) -> None:
        super().__init__(in_python)
        self._in_command = in_command

    def for_command(self) -> str:
        return self._in_command


Part = str | Option | Message


class _Problem(Message, Exception):
    def __init__(self, *parts: Part) -> None:
        Message.__init__(self, *parts)
        Exception.__init__(self, str(self))


class InputError(_Problem, ValueError):
    """An argument, a setting or a velocity file cannot be used as given."""


class IncompleteError(InputError):
    """Velocity data need options. It asks for all that do not depend on each other."""

    needs: Sequence[Part]
    understood: Mapping[str, str]  # titles, each with a line of text

    @classmethod
    def of(cls, needs: Sequence[Part], understood: Mapping[str, str]) -> "IncompleteError":
        error = cls(joined("\n", numbered(needs)))
        error.needs, error.understood = needs, understood
        for title, text in understood.items():
            error.add_note(f"{title:<11} {text}")
        return error


class Questions(list[InputError]):
    """Errors that an option would answer. They are gathered, to be asked together."""

    @contextmanager
    def noted(self) -> Iterator[None]:
        """Such an error ends the block, and is kept.

        Any other is raised, unless a question is open: it may then be gone with the answer.
        """
        try:
            yield
        except InputError as error:
            if error.options():
                self.append(error)
            elif not self:
                raise


class StoredFileError(InputError):
    """A file written by hyperlcs is damaged, foreign or of a newer format."""


class HyperlcsWarning(_Problem, UserWarning):
    """The result stands, but it rests on an assumption, or is slower or less complete."""


def for_command(text: object) -> str:
    """`text` as the command line prints it, with any options spelled as flags."""
    return text.for_command() if isinstance(text, Option | Message) else str(text)


def joined(separator: str, parts: Iterable[Part]) -> Message:
    """Like `separator.join(parts)`, for parts that may name options."""
    separated = [piece for part in parts for piece in (separator, part)]
    return Message(*separated[1:])


def numbered(needs: Sequence[Part]) -> list[Part]:
    """The lines of a message that asks for one thing or several."""
    if len(needs) == 1:
        return list(needs)
    lines = [Message(f"  {number}. ", need) for number, need in enumerate(needs, start=1)]
    return [f"{len(needs)} things are unsettled.", *lines]


def together(*options: Option) -> Message:
    """Options that are given at once: `u="uo", v="vo"` or `--u uo --v vo`."""
    return _Together(*options)


class _Together(Message):
    def __str__(self) -> str:
        return ", ".join(str(part) for part in self.parts)

    def for_command(self) -> str:
        return " ".join(for_command(part) for part in self.parts)


def _python_literal(value: Any) -> str:
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, Mapping):
        items = (f"{_python_literal(key)}: {_python_literal(item)}" for key, item in value.items())
        return "{" + ", ".join(items) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(_python_literal(item) for item in value) + "]"
    if isinstance(value, numbers.Real) and not math.isfinite(value):
        return f'float("{value}")'
    return _word(value)


def _word(value: Any) -> str:
    is_float = isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral)
    return f"{value:.7g}" if is_float else str(value)


def _flag_with_value(flag: str, word: str) -> str:
    # After a space, a word that begins with a minus could pass for another flag.
    separator = "=" if word.startswith("-") else " "
    return f"{flag}{separator}{shlex.quote(word)}"
