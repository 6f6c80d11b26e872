"""Names the dimensions of MATLAB and NumPy arrays, which have no names of their own."""

import itertools

from hyperlcs.errors import InputError, Option, joined
from hyperlcs.read.coordinates import LATITUDE, LONGITUDE, REGRID, Coordinate
from hyperlcs.read.source import Source, Variable, listing


def name_dimensions(
    source: Source,
    velocity: Variable,
    x: Coordinate,
    y: Coordinate,
    time: Variable | None,
    given: str | None,
) -> tuple[str, ...]:
    """Names such as ("t", "y", "x"): those `given`, or the only order that fits the lengths."""
    shape = velocity.shape
    sizes = {"x": len(x.values), "y": len(y.values)}
    if time is not None and time.rank:
        sizes["t"] = max(time.shape)
    stated = f"{source.label}: {velocity.name} has shape {shape}, its axes the lengths " + listing(
        f"{name} = {size}" for name, size in sizes.items()
    )
    if given is not None:
        aliases = dict.fromkeys(LONGITUDE, "x") | dict.fromkeys(LATITUDE, "y")
        words = [word.strip() for word in given.split(",")]
        dims = tuple((aliases | {"time": "t"}).get(word.lower(), word) for word in words)
        lengths = dict(zip(dims, shape, strict=False))
        if not len(dims) == len(lengths) == len(shape) or not sizes.items() <= lengths.items():
            raise InputError(f"{stated}. That doesn't fit ", Option("dims", given), ".")
        return dims

    orders = []
    for places in itertools.permutations(range(len(shape)), len(sizes)):
        at = dict(zip(sizes, places, strict=True))
        # Coordinates from meshgrid or ndgrid are laid out as the velocity is.
        crossed = x.variable.rank == 2 and (x.along == 0) != (at["x"] < at["y"])
        if all(shape[at[name]] == size for name, size in sizes.items()) and not crossed:
            spare = [i for i, size in enumerate(shape) if i not in places and size > 1]
            if len(spare) == 1 and time is None:
                at["t"] = spare[0]
            by_place = {place: name for name, place in at.items()}
            orders.append(tuple(by_place.get(i, f"dim{i}") for i in range(len(shape))))
    if not orders:
        raise InputError(f"{stated}. They don't match; if the grid is staggered: {REGRID}")
    if len(orders) > 1:
        choices = joined(" or ", (Option("dims", ",".join(order)) for order in orders))
        raise InputError(
            f"{stated}, so the order of its dimensions is unclear. Give ", choices, "."
        )
    return orders[0]
