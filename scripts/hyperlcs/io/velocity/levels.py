"""Selects one value of each dimension that is neither x, y nor time, such as depth."""

import numpy as np

from hyperlcs.errors import InputError, Option
from hyperlcs.io.velocity.options import Options
from hyperlcs.io.velocity.source import Source, listing


def select_level(source: Source, dim: str, size: int, options: Options) -> tuple[int, str]:
    """The index to take along `dim`, and that level in words.

    The user selects by value if the dimension has a coordinate, and otherwise by index from 0.
    """
    coordinate = source.variables.get(dim)
    values, unit = np.arange(size), ""
    if coordinate is not None and np.prod(coordinate.shape) == size:
        values, unit = coordinate.values().ravel(), coordinate.units
    if dim not in options.select:
        if size == 1:
            return 0, f"{listing(values)} {unit}".strip() if coordinate else ""
        first = values[0] if size and values.dtype.kind in "iuf" else listing(values[:1])
        raise InputError(
            f"{source.label} has {size} values of {dim}: {listing(values)}. Choose one, as in ",
            Option("select", {dim: first}),
            ".",
        )
    wanted = options.select[dim]
    try:
        # Loose enough for a depth that is typed as it was printed.
        distance = np.abs(values.astype(float) - float(wanted))
        matches = (distance <= 1e-3 * abs(float(wanted))) & (distance == np.nanmin(distance))
    except (TypeError, ValueError):
        matches = values.astype(str) == str(wanted)
    if not matches.any():
        raise InputError(f"{source.label} has no {dim} = {wanted}; it has {listing(values)}.")
    index = int(np.argmax(matches))
    return index, f"{listing(values[index : index + 1])} {unit}".strip()
