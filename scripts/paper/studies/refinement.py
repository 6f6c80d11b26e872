"""Whether refined seeds depend on the tracer grid: Duffing's oscillator and the double gyre."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from matplotlib.figure import Figure

import hyperlcs as hl
from paper.analyses.arcs import seed_of
from paper.drawings import style
from paper.job import Job
from paper.markdown import prose, table
from paper.studies.comparison import curve_distances, separations
from paper.studies.examples import EXAMPLES
from paper.topics import Measured, Settings, Study

SAME_SEED = 1e-3


def _runs(name: str, settings: Settings) -> Iterator[tuple[Measured, hl.LCS, hl.LCS]]:
    """On each grid: a row of the table, and the LCS from grid seeds and from refined seeds."""
    example, flow = EXAMPLES[name], EXAMPLES[name].flow()
    options = {"min_sigma": 0, "radius": settings[name]["radius"], "search": False}
    for nodes in sorted(settings[f"{name}_grids"]):
        before = flow.evaluations
        field = example.field(flow, nodes, settings[name]["duration"], settings["tolerance"])
        unrefined, between = hl.find_lcs(flow, field, refine=False, **options), flow.evaluations
        refined = hl.find_lcs(flow, field, **options)
        row = {
            "tracers": f"{field.sizes['x']} × {field.sizes['y']}",
            "cost": (flow.evaluations - between) / (between - before),
            "start": refined.seeds["repelling"].start,
        }
        yield row, unrefined, refined


def _shared(lcs: hl.LCS, other: hl.LCS) -> tuple[np.ndarray, ...]:
    """The rows, in each run, of the seeds whose trajectories start and end together."""
    ours, theirs = lcs.seeds["repelling"], other.seeds["repelling"]
    starts = separations(ours.start, theirs.start, lcs.geometry)
    return np.nonzero(
        np.maximum(starts, separations(ours.end, theirs.end, lcs.geometry)) < SAME_SEED
    )


def measure(job: Job) -> Measured:
    duffing = [
        [row["tracers"]]
        + [np.linalg.norm(seed_of(lcs.at(lcs.run.middle_time).repelling[0])) for lcs in both]
        for row, *both in _runs("duffing", job.params.settings)
    ]
    gyres = list(_runs("double_gyre", job.params.settings))
    for (row, unrefined, refined), (_, finer_unrefined, finer) in pairwise(gyres):
        rows = _shared(refined, finer)
        apart = [curve_distances(refined, finer, family, *rows)[:, 1] for family in refined.seeds]
        row["shared"] = [len(_shared(unrefined, finer_unrefined)[0]), len(rows[0])]
        row["distance"] = np.max(apart, initial=0)
    return {"duffing": duffing, "gyre": [row for row, *_ in gyres]}


def text(measured: Measured, settings: Settings) -> Iterator[str]:
    yield prose("""
    Duffing's strongest maximum is the origin, and these grids have no node there. The table gives
    the strongest seed's distance from it at the middle time.
    """)
    yield table(["tracers", "grid seeds", "refined seeds"], measured["duffing"])
    yield prose(f"""
    In the double gyre, with T = {settings["double_gyre"]["duration"]:g}, each grid is compared with
    the next. They share a seed if its trajectory starts and ends within {SAME_SEED:g} in both, and
    the distance is the largest between shared curves at the middle time. Without the search, each
    grid still misses maxima that another finds. The cost of refinement is in velocity evaluations,
    relative to that of the grid.
    """)
    yield table(
        ["tracers", "seeds", "cost", "grid seeds shared", "refined seeds shared", "distance"],
        (
            [row["tracers"], len(row["start"]), f"{row['cost']:.0%}"]
            + [*row.get("shared", ["", ""]), row.get("distance", "")]
            for row in measured["gyre"]
        ),
    )


def draw(measured: Measured) -> Figure:
    figure, runs = style.new_figure(4.0), measured["gyre"]
    ax = figure.add_subplot()
    for index, row in enumerate(runs):
        size, label = 4 * (len(runs) - index), f"{row['tracers']} tracers"
        ax.plot(*np.transpose(row["start"]), "o", mfc="none", ms=size, clip_on=False, label=label)
    ax.set(xlim=(0, 2), ylim=(0, 1), aspect=1, xlabel="$x$", ylabel="$y$")
    ax.tick_params(pad=6)
    figure.legend(loc="outside lower center", ncols=len(runs))
    return figure


STUDY = Study(
    title="Refined seeds in closed-form flows",
    measure=measure,
    text=text,
    draw=draw,
    caption="Refined seeds of the double gyre at t₁, from each tracer grid. Marks that share a "
    "centre are the same seed.",
)
