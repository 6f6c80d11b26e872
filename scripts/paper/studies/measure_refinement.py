"""Whether refined seeds depend on the tracer grid: Duffing's oscillator and the double gyre."""

from typing import Any

import numpy as np

import hyperlcs as hl
from hyperlcs.lcs import FAMILIES, LCS
from hyperlcs.seeds.extrema import Seeds
from paper.analyses.turbulence import middle_time
from paper.job import Job, run
from paper.studies.comparison import curve_distances, separations
from paper.studies.recording import details_of, write_study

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
    walls = lcs.run.walls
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


if __name__ == "__main__":
    run(main)
