"""The sections on refined seeds and on error estimates."""

from collections.abc import Iterator
from typing import Any

from hyperlcs.lcs import FAMILIES
from paper.markdown import number, prose, table
from paper.names import SEEDS, SETTINGS

Section = dict[str, Any]


def _grid(run: Section) -> str:
    return "{} × {}".format(*run["nodes"])


def _outcomes(climbs: Section) -> str:
    return ", ".join(f"{count} {name}" for name, count in climbs.items() if count)


def refinement(measured: Section, settings: Section) -> Iterator[str]:
    yield prose("""
    Duffing's strongest maximum is the origin, and these grids have no node there. The table gives
    the strongest seed's distance from it at the middle time.
    """)
    rows = [[_grid(run), *(run[seeds] for seeds in SEEDS)] for run in measured["duffing"]]
    yield table(["tracers", *SEEDS.values()], rows)

    gyre, runs = settings["double_gyre"], measured["double_gyre"]
    yield prose(f"""
    The double gyre, with T = {gyre["duration"]:g}, a radius of {gyre["radius"]:g} and a tolerance
    of {number(settings["tolerance"])} on every grid. The cost of refinement is a share of the grid
    run's.
    """)
    yield table(
        ["tracers", "seeds", "outcomes of the climbs", "cost in evaluations", "cost in seconds"],
        [
            [_grid(run), run["seeds"], _outcomes(run["climbs"])]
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
    radius, or none of its climbs led to this summit.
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


def grid_seeds(measured: Section, settings: Section) -> Iterator[str]:
    sigma2 = measured["median_sigma2"]
    yield prose(f"""
    The turbulence, under two changes of discretisation. Distances are medians over the
    {settings["compared_curves"]} strongest curves at t = {measured["time"]:g}; the figure shows
    {measured["drawn_curves"]}. Two runs have a curve in common if it is among their strongest in
    both, with a median distance under {measured["same_curve"]:g} in both families. On the figures'
    grid the climbs end as {_outcomes(measured["climbs"])}, and the median σ₂ of the strongest rises
    from {number(sigma2["unrefined"])} to {number(sigma2["refined"])}.
    """)
    yield table(
        ["change", "seeds", *FAMILIES, "curves in common"],
        [
            ["{}: {:g} to {:g}".format(SETTINGS[setting], *measured[setting]["values"]), name]
            + [measured[setting][seeds][family]["median"] for family in FAMILIES]
            + [f"{measured[setting][seeds]['common_share']:.0%}"]
            for setting in ("snapshot_interval", "tracer_grid")
            for seeds, name in SEEDS.items()
        ],
    )
    yield prose("""
    Refinement makes a summit's position independent of the grid, but not the choice of summits. The
    turbulence has far more of them than any of these grids finds, and a small change may send a
    climb to the next one: the step in the distributions. Every node of the coarser grid is also one
    of the finer, so a seed on a shared node gives the very same curve, however far it is from a
    crest. That flatters the grid seeds.
    """)


def error_estimates(measured: Section, settings: Section) -> Iterator[str]:
    exact = [run for run in measured["runs"] if run["is_exact"]]
    within, judged = (sum(run[key] for run in exact) for key in ("within", "judged"))
    yield prose(f"""
    The reference finds each summit again and advects its segment with SciPy's DOP853, at a
    tolerance of 1e-13. In the closed-form flows the estimate is within a factor of
    {measured["factor"]} of the true error for {within} of {judged} curves. A curve is not judged if
    both are below {number(measured["reference_accuracy"])}, as on a straight wall. The sampled flow
    is measured against the formula that it was sampled from, and shows the limit: the estimate
    covers the computation, and knows nothing of the error in the data.
    """)
    keys = ["flow", "tolerance", "median_error", "curves", "judged", "within"]
    keys += ["too_small", "too_large", "missing"]
    rows = [[run[key] for key in keys] for run in measured["runs"]]
    yield table([key.replace("_", " ") for key in keys], rows)
