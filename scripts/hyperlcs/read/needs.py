"""Finds all the options that a set of files needs, so that one error can name them.

A step of the reading stops at the first thing that it cannot settle, and its error names the
options that would settle it. The reading is then repeated with trial values for those options, to
see what stops it next. So the steps know nothing of this module. No flow is made from a trial.
"""

import dataclasses
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hyperlcs.errors import IncompleteError, InputError, Message, Option, together
from hyperlcs.options import ReadOptions
from hyperlcs.read import summary
from hyperlcs.read.data import VelocityData, interpret
from hyperlcs.read.source import Source

Answer = tuple[Option, ...]  # options, with values, that are given at once
Subject = tuple[str, Any]  # an option's name, and its key if it is a mapping like `select`

_MOST_TRIALS = 30
_PAIR = {("u", None), ("v", None)}
# For messages that suggest no value of their own.
_TRIAL_VALUES = {
    "units": ("m/s", "px/s"),
    "axis_units": ("m", "px"),
    "time_units": ("s",),
    "frame_interval": ("1s",),
    "pulse_interval": ("1ms",),
    "crs": ("none",),
}


@dataclass(frozen=True)
class _Outcome:
    """What a series of trials asked for, and how it ended: with data, a refusal or neither."""

    tried: Answer
    needs: tuple[Message, ...] = ()
    data: VelocityData | None = None
    refusal: Message | None = None  # one that no option lifts


def all_needs(
    first: InputError,
    options: ReadOptions,
    sources: Sequence[Source],
    scan: Callable[[ReadOptions], Sequence[Source]],
) -> InputError:
    """The error `first`, together with those that would follow once it was answered.

    `sources` is empty if the files could not even be scanned with `options`.
    """
    trials = itertools.count()

    def follow(error: InputError, tried: Answer) -> _Outcome:
        # Each velocity pair has its own needs: one has levels, say, and another is their mean.
        try_all = _subjects(error) <= _PAIR
        outcomes: list[tuple[Answer, _Outcome]] = []
        for answer in _answers(error, sources or scanned):
            if next(trials) >= _MOST_TRIALS:
                break
            outcome = attempt(tried + answer)
            outcomes.append((answer, outcome))
            if outcome.data is not None and not try_all:
                break
        if read := [(answer, outcome) for answer, outcome in outcomes if outcome.data is not None]:
            return dataclasses.replace(read[0][1], needs=(error, *_needs_of_all(read)))
        telling = (outcome for _, outcome in outcomes if outcome.needs or outcome.refusal)
        outcome = next(telling, _Outcome(tried))
        return dataclasses.replace(outcome, needs=(error, *outcome.needs))

    def attempt(tried: Answer) -> _Outcome:
        try:
            trial = _with(options, tried)
            scanned[:] = sources or scan(trial)
            return _Outcome(tried, data=interpret(list(scanned), trial))
        except InputError as error:
            asked, settled = _subjects(error), _subjects(together(*tried))
            if not asked:
                return _Outcome(tried, refusal=Message("With ", together(*tried), ": ", error))
            if asked <= settled or asked & (settled - _PAIR):  # a trial value is at fault
                return _Outcome(tried)
            return follow(error, tried)

    scanned: list[Source] = []
    outcome = follow(first, ())
    needs = [*outcome.needs, outcome.refusal] if outcome.refusal else outcome.needs
    unknown = {option.name for option in outcome.tried}
    return IncompleteError.of(needs, summary.understood(sources, outcome.data, unknown))


def _needs_of_all(outcomes: Sequence[tuple[Answer, _Outcome]]) -> list[Message]:
    """What follows any of these answers. A need that only some of them have names the first."""
    found: dict[frozenset[Subject], Message] = {}
    for answer, outcome in outcomes:
        for need in outcome.needs:
            asked = _subjects(need)
            is_shared = all(asked in map(_subjects, other.needs) for _, other in outcomes)
            conditional = Message("With ", together(*answer), ": ", need)
            found.setdefault(asked, need if is_shared else conditional)
    return list(found.values())


def _answers(error: InputError, sources: Sequence[Source]) -> Iterator[Answer]:
    """Ways to answer `error`: first those that it suggests."""
    choices = error.choices()
    yield from (choice for choice in choices if all(o.value is not None for o in choice))
    unanswered = [option for choice in choices for option in choice if option.value is None]
    for option in unanswered:
        yield from ((Option(option.name, value),) for value in _TRIAL_VALUES.get(option.name, ()))
    if sources:
        yield from _names({option.name for option in unanswered}, sources[0])


def _names(asked: set[str], source: Source) -> Iterator[Answer]:
    """Variables that could be the components, or an axis, to judge by their shapes."""
    variables = list(source.variables.values())
    largest = max(variables, key=lambda variable: variable.rank, default=None)
    if largest is None:
        return
    fields = [variable.name for variable in variables if variable.shape == largest.shape]
    if asked == {"u", "v"} and len(fields) > 1:
        yield Option("u", fields[0]), Option("v", fields[1])
    for axis, dim in (("x", -1), ("y", -2)):
        if asked == {axis} and largest.rank >= 2:
            lines = [v for v in variables if v.rank == 1 and max(v.shape) == largest.shape[dim]]
            yield from ((Option(axis, line.name),) for line in lines[:3])


def _subjects(message: Message) -> frozenset[Subject]:
    return frozenset(
        (option.name, key)
        for choice in message.choices()
        for option in choice
        for key in (option.value if isinstance(option.value, Mapping) else [None])
    )


def _with(options: ReadOptions, answer: Answer) -> ReadOptions:
    given = dict(vars(options))
    for option in answer:
        if isinstance(option.value, Mapping):
            given[option.name] = {**given[option.name], **option.value}
        elif option.name in given:
            given[option.name] = option.value
    return ReadOptions.of(given)
