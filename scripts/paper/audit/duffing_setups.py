"""What the two topics of section 4.1 share. A set-up is one gradient method on one tracer grid."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import hyperlcs as hl
from hyperlcs.tracers.curves import material_line
from paper.analyses.duffing import Comparison, Settings, homoclinic_loops, running_like
from paper.audit.claim import CONDITIONAL, Control, Finding, Measurements, Quantity, Verdict, plain
from paper.audit.plotting import grid_sizes, label_grid_axis
from paper.drawings import style
from paper.names import GRADIENTS, listed

EXACT_MANIFOLD = Control("The exact stable manifold in place of the shrink line.", "exact manifold")
FROM_THE_ORIGIN = (
    "Both curves first started from the strongest maximum on the grid. They now start from the "
    "origin, as in the paper."
)
GRIDS_CAPTION = (
    " Filled markers are grids with a node on the saddle, and open ones grids without. The dotted "
    "line is the criterion."
)

# The auxiliary grid's marks fall on the variational ones, so they are drawn smaller.
_MARKS = {
    "variational": ("o", 6.5),
    "grid": ("s", 4.5),
    "auxiliary": ("D", 2.5),
    "gaussian": ("^", 5),
}


def with_exact_manifold(comparison: Comparison) -> Comparison:
    loops = homoclinic_loops()[:-1]
    middle = len(loops) // 2
    manifold = material_line(hl.flows.duffing(), np.roll(loops, middle, axis=0), middle)
    return comparison._replace(shrink_line=running_like(comparison.image, manifold))


def as_control(settings: Settings, numbers: Measurements) -> Measurements:
    """The numbers of one set-up, in the layout of all."""
    return {"setups": {settings["method"]: {f"{settings['grid']}²": numbers}}}


def over_setups(
    measured: Measurements, holds: Callable[[Measurements], bool], *quantities: Quantity
) -> Finding:
    """`quantities` hold the key of a set-up's number, and come back with the table of them.

    The summary quotes the first.
    """
    setups = measured["setups"]
    passed = {
        method: [grid for grid, setup in grids.items() if holds(setup)]
        for method, grids in setups.items()
    }
    count, total = (sum(map(len, table.values())) for table in (passed, setups))
    verdict = plain(count > 0)
    if 0 < count < total:
        failed = {m: [grid for grid in setups[m] if grid not in passed[m]] for m in setups}
        words, named = ("only", passed) if 2 * count <= total else ("not", failed)
        places = [
            GRADIENTS[method] + (f" on {listed(grids)}" if len(grids) < len(setups[method]) else "")
            for method, grids in named.items()
            if grids
        ]
        verdict = Verdict(CONDITIONAL, f"{words} with " + "; ".join(places))
    tables = [
        quantity._replace(
            value={
                method: {grid: setup[quantity.value] for grid, setup in grids.items()}
                for method, grids in setups.items()
            }
        )
        for quantity in quantities
    ]
    values = [value for row in tables[0].value.values() for value in row.values()]
    low, high = f"{np.min(values):.2g}", f"{np.max(values):.2g}"
    span = f"is {low}" if low == high else f"runs from {low} to {high}"
    name = tables[0].name[0].lower() + tables[0].name[1:]
    tally = f"holds in {count} of {total} set-ups; " if total > 1 else ""
    return Finding(verdict, f"{tally}the {name} {span}", tables)


def draw_setups(ax: Axes, measured: Measurements, key: str, criterion: float | None) -> None:
    for index, (method, grids) in enumerate(measured["setups"].items()):
        sizes, values = grid_sizes(grids), np.array([setup[key] for setup in grids.values()])
        colour, (marker, size) = f"C{index}", _MARKS[method]
        for odd, face, dashes in ((1, colour, ()), (0, "white", (3, 2))):
            chosen, label = sizes % 2 == odd, method if odd else None
            look = {"color": colour, "marker": marker, "ms": size, "mfc": face, "dashes": dashes}
            ax.plot(sizes[chosen], values[chosen], lw=0.7, label=label, **look)  # type: ignore[arg-type]
    if criterion is not None:
        ax.axhline(criterion, color="black", linestyle=":", label="criterion")
    label_grid_axis(ax, np.unique(sizes // 2 * 2))


def with_legend(figure: Figure, titles: list[str]) -> Figure:
    style.letter_panels(figure.axes, titles)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure
