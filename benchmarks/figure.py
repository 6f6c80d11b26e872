"""Time against error, for each task that has a peer."""

import math

from matplotlib.figure import Figure

from benchmarks.comparisons import TITLES, Section, runs
from paper.drawings import style

_COLUMNS = 3
_LOOKS = {
    "hyperlcs": ("hyperlcs", "C0", "o"),
    "hyperlcs, method grid": ('hyperlcs with method="grid"', "C2", "^"),
    "regular grid": ("hyperlcs on a regular grid", "0.5", "v"),
    "NumbaCS": ("NumbaCS", "C1", "s"),
    "Parcels": ("Parcels", "C3", "D"),
    "pyFTLE": ("pyFTLE", "C4", "P"),
}


def time_against_error(races: Section) -> Figure:
    rows = math.ceil(len(races) / _COLUMNS)
    figure, lines = style.new_figure(0.4 + 1.8 * rows), {}
    panels = [figure.add_subplot(rows, _COLUMNS, place + 1) for place in range(len(races))]
    for ax, race in zip(panels, races.values(), strict=True):
        for tool, entrant in race.items():
            label, colour, mark = _LOOKS[tool]
            _, seconds, errors = zip(*runs(entrant), strict=True)
            (lines[label],) = ax.loglog(errors, seconds, color=colour, marker=mark, markersize=3)
        # Whole decades, so that even a narrow range has two labels.
        for limits, set_limits in ((ax.get_xlim(), ax.set_xlim), (ax.get_ylim(), ax.set_ylim)):
            low, high = map(math.log10, limits)
            set_limits(10.0 ** math.floor(low), 10.0 ** math.ceil(high))
        ax.set(xlabel="median error", ylabel="seconds")
    style.letter_panels(panels, [TITLES[name] for name in races])
    figure.legend(lines.values(), lines, loc="outside lower center", ncols=3)
    return figure
