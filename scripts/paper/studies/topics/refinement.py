"""Whether refined seeds depend on the tracer grid: Duffing's oscillator and the double gyre."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import hyperlcs as hl
from hyperlcs.lcs.extrema import Seeds
from hyperlcs.lcs.families import FAMILIES
from hyperlcs.lcs.find import LCS
from paper.analyses.turbulence import middle_time
from paper.drawings import style
from paper.job import Job, run
from paper.markdown import number, prose, table
from paper.names import SEEDS
from paper.studies.comparison import curve_distances, outcomes_in_words, separations
from paper.studies.recording import details_of, write_study
from paper.studies.study import Measured, Settings, Study

SAME_SEED = 1e-3
"""Two runs share a seed if its trajectories start this close, and end this close."""

_STRONGEST = 5


def seeds_of(lcs: LCS) -> Seeds:
    return lcs.seeds["repelling"]  # the flows are incompressible, so both families share them


def distance_from_origin(lcs: LCS) -> float:
    """Of the strongest seed, at the middle time."""
    curve = lcs.at(middle_time(lcs)).repelling[0]
    return float(np.linalg.norm(curve.points[curve.labels == 0]))


def shared_seeds(lcs: LCS, other: LCS) -> tuple[np.ndarray, np.ndarray]:
    """The rows of the seeds that the two runs share, in the one and in the other."""
    ours, theirs = seeds_of(lcs), seeds_of(other)
    starts = separations(ours.start, theirs.start, lcs.geometry)
    ends = separations(ours.end, theirs.end, lcs.geometry)
    rows, their_rows = np.nonzero(np.maximum(starts, ends) < SAME_SEED)
    return rows, their_rows


def off_the_walls(lcs: LCS, points: np.ndarray) -> np.ndarray:
    """The rows of the strongest seeds whose `points` lie on no wall."""
    walls = np.array(lcs.run.walls)
    return np.flatnonzero((np.abs(points[..., None] - walls) > 1e-12).all(axis=(1, 2)))[:_STRONGEST]


def unshared(lcs: LCS, other: LCS, shared: np.ndarray) -> dict[str, Any]:
    """The seeds that `other` lacks, and whether a stronger one of its own is within the radius."""
    rows = np.setdiff1d(np.arange(len(seeds_of(lcs))), shared)
    ours, theirs = seeds_of(lcs)[rows], seeds_of(other)
    is_near = separations(ours.start, theirs.start, lcs.geometry) < lcs.radius
    return {
        "rank": rows + 1,
        "start": ours.start,
        "sigma2": ours.sigma2,
        "outdone": (is_near & (theirs.sigma2 > ours.sigma2[:, None])).any(axis=1),
    }


def compare_grids(coarse: LCS, fine: LCS) -> dict[str, Any]:
    rows, fine_rows = shared_seeds(coarse, fine)

    def strongest_shared(where: str) -> int:
        ours, theirs = (off_the_walls(lcs, getattr(seeds_of(lcs), where)) for lcs in (coarse, fine))
        return int((np.isin(rows, ours) & np.isin(fine_rows, theirs)).sum())

    return {
        "shared": len(rows),
        "strongest_shared": {where: strongest_shared(where) for where in ("node", "start")},
        "largest_distance": {
            family: curve_distances(coarse, fine, family, rows, fine_rows)[:, 1]
            for family in FAMILIES
        },
        "unshared": [unshared(coarse, fine, rows), unshared(fine, coarse, fine_rows)],
    }


def describe(lcs: LCS) -> dict[str, Any]:
    details = details_of(lcs)
    return {
        "nodes": details["shape"][::-1],
        "seeds": len(seeds_of(lcs)),
        "start": seeds_of(lcs).start,
        "climbs": {outcome: len(nodes) for outcome, nodes in lcs.climbs["repelling"].items()},
        "grid_run": details["grid_run"],
        "refinement": details["seeding"],
    }


def main(job: Job) -> None:
    duffing, gyres = (
        [{seeds: hl.load(path) for seeds, path in files.items()} for _, files in members]
        for members in (job.params.members["duffing"], job.params.members["double_gyre"])
    )
    measured = {
        "same_seed": SAME_SEED,
        "strongest": _STRONGEST,
        "duffing": [
            describe(runs["refined"])
            | {seeds: distance_from_origin(lcs) for seeds, lcs in runs.items()}
            for runs in duffing
        ],
        "double_gyre": [describe(runs["refined"]) for runs in gyres],
        "pairs": [
            compare_grids(coarse["refined"], fine["refined"])
            | {"shared_unrefined": len(shared_seeds(coarse["unrefined"], fine["unrefined"])[0])}
            for coarse, fine in zip(gyres, gyres[1:], strict=False)
        ],
    }
    write_study(job, measured)


def _grid(run: Measured) -> str:
    return "{} × {}".format(*run["nodes"])


def text(measured: Measured, settings: Settings) -> Iterator[str]:
    yield prose("""
    Duffing's strongest maximum is the origin, and these grids have no node there. The table gives
    the strongest seed's distance from it at the middle time.
    """)
    rows = [[_grid(run), *(run[seeds] for seeds in SEEDS)] for run in measured["duffing"]]
    yield table(["tracers", *SEEDS.values()], rows)

    gyre, runs = settings["double_gyre"], measured["double_gyre"]
    yield prose(f"""
    The double gyre, with T = {gyre["duration"]:g}, a radius of {gyre["radius"]:g} and a tolerance
    of {number(settings["tolerance"])} on every grid. The cost of refinement is given as a
    percentage of the cost of advecting the grid.
    """)
    yield table(
        ["tracers", "seeds", "how refinement ended", "cost in evaluations", "cost in seconds"],
        [
            [_grid(run), run["seeds"], outcomes_in_words(run["climbs"])]
            + [
                f"{run['refinement'][k] / run['grid_run'][k]:.0%}"
                for k in ("evaluations", "seconds")
            ]
            for run in runs
        ],
    )
    yield prose(f"""
    Two grids share a seed if its trajectory starts and ends within {measured["same_seed"]:g} in
    both. The distance is the largest between any shared curves, at the middle time.
    """)
    pairs = list(zip(runs, runs[1:], measured["pairs"], strict=False))
    strongest = f"of the {measured['strongest']} strongest that started off the walls"
    yield table(
        ["grids", "shared seeds", strongest, "distance", "shared without refinement"],
        [
            [f"{_grid(coarse)} and {_grid(fine)}", pair["shared"], pair["strongest_shared"]["node"]]
            + [max(sum(pair["largest_distance"].values(), []), default=None)]
            + [pair["shared_unrefined"]]
            for coarse, fine, pair in pairs
        ],
    )
    yield prose("""
    The seeds that are not shared follow. Either the other grid found a stronger one within the
    radius, or none of its seeds was refined to this local maximum.
    """)
    yield table(
        ["found on", "but not on", "rank", "start", "σ₂", "the other grid"],
        [
            [_grid(own), _grid(other), rank, "({:.3f}, {:.3f})".format(*start), sigma2]
            + ["has a stronger one" if outdone else "missed it"]
            for *both, pair in pairs
            for own, other, seeds in zip(both, both[::-1], pair["unshared"], strict=True)
            for rank, start, sigma2, outdone in zip(*seeds.values(), strict=True)
        ],
    )


def draw(measured: Measured) -> Figure:
    figure = style.new_figure(4.0)
    ax, runs = figure.add_subplot(), measured["double_gyre"]
    for index, member in enumerate(runs):
        size, label = 4 * (len(runs) - index), "{} × {} tracers".format(*member["nodes"])
        ax.plot(
            *np.transpose(member["start"]), "o", mfc="none", ms=size, clip_on=False, label=label
        )
    ax.set(xlim=(0, 2), ylim=(0, 1), aspect=1, xlabel="$x$", ylabel="$y$")
    ax.tick_params(pad=6)
    figure.legend(loc="outside lower center", ncols=len(runs))
    return figure


STUDY = Study(
    title="Refined seeds in closed-form flows",
    caption="""
    Refined seeds of the double gyre at t₁, from each tracer grid. Marks that share a centre
    are the same seed.
    """,
    text=text,
    draw=draw,
)

if __name__ == "__main__":
    run(main)
