"""Finds the variable and the dimension that hold the times of a velocity component."""

from hyperlcs.errors import InputError
from hyperlcs.io.velocity.source import Source, Variable

TIME = ("time", "t", "times", "valid_time", "datetime", "timestamp", "datenum", "date", "frame")


def is_time(variable: Variable) -> bool:
    if "reference" in variable.attr("standard_name") + variable.word:
        return False
    return (
        variable.word in TIME
        or variable.attr("axis").upper() == "T"
        or variable.attr("standard_name") == "time"
        or " since " in variable.units.lower()
    )


def find_time(source: Source, velocity: Variable, chosen: str | None) -> Variable | None:
    """The variable named `chosen`, or the likeliest one, or None if the file has no times."""
    if chosen is not None:
        variable = source.named(chosen, "time")
        if variable.rank > 1 or not variable.can_label(velocity):
            raise InputError(f"{source.label}: {chosen} is not the time axis of {velocity.name}.")
        return variable
    found = [
        variable
        for variable in source.variables.values()
        if variable.rank <= 1 and variable.can_label(velocity) and is_time(variable)
    ]

    def preference(variable: Variable) -> tuple[int, bool, bool, int]:
        usual = TIME.index(variable.word) if variable.word in TIME else len(TIME)
        return variable.rank, bool(variable.units), variable.dims == (variable.name,), -usual

    return max(found, key=preference, default=None)


def time_dimension(time: Variable | None, dims: tuple[str, ...]) -> str | None:
    """Which of the velocity's dimensions `dims` counts the snapshots, if any does."""
    candidates = [*time.long_dims, *(time.dims or ())] if time else []
    candidates += [dim for dim in dims if dim.lower() in TIME]
    return next((dim for dim in candidates if dim in dims), None)
