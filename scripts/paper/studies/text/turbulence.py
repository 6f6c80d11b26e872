"""The sections on the turbulence."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

from hyperlcs.lcs import FAMILIES
from paper.markdown import number, prose, table
from paper.names import SEEDS, SETTINGS, listed

Section = dict[str, Any]


def flow(measured: Section, settings: Section) -> Iterator[str]:
    first, _, last = measured["times"]
    low, high = measured["slope_wavenumbers"]
    speeds = [math.sqrt(2 * measured["energy"][end]) for end in ("first", "last")]
    yield prose(f"""
    On [{first:g}, {last:g}] the rms speed goes from {speeds[0]:.3g} to {speeds[1]:.3g}: the paper's
    equations have no drag to remove energy at large scales. The spectrum's slope is
    {measured["slope"]:.2f} between k = {low} and {high}, and its last shell holds at most
    {number(measured["spectrum_tail"])} of its peak.
    """)
    keys = ("first", "last", "injected", "dissipated", "largest_residual")
    yield table(
        ["", f"at {first:g}", f"at {last:g}", "injected", "dissipated", "relative residual"],
        [[name, *(measured[name][key] for key in keys)] for name in ("energy", "enstrophy")],
    )


def convergence(measured: Section, settings: Section) -> Iterator[str]:
    yield prose(f"""
    One setting changes at a time, on {settings["tried"]["base_grid"]}² tracers unless the grid is
    what changes. All resolutions start from the same field and have the same forcing. Each of the
    {settings["compared_curves"]} strongest curves of a family is paired with the finest run's curve
    whose seed starts nearest, however far that is, and the table gives the median over the curves
    of their median distance at t = {measured["time"]:g}. The velocity's difference is the relative
    rms at random points and times.
    """)
    columns = [(seeds, family) for seeds in SEEDS for family in FAMILIES]
    yield table(
        ["setting", "value", "against", "velocity", *(f"{f}, {SEEDS[s]}" for s, f in columns)],
        [
            [SETTINGS[setting], row["value"], finest["value"], row["velocity"]]
            + [row[seeds][family]["median"] for seeds, family in columns]
            for setting, (*rows, finest) in measured["series"].items()
            for row in rows
        ],
    )
    yield prose("""
    A distance of a tenth or more means that the other run has no such curve. The flow is chaotic,
    so a change of resolution grows until single repelling curves, which depend on its last part, no
    longer match. A finer tracer grid finds other seeds. Figure 4.3 is therefore one sample of the
    flow's LCS, accurate for its own snapshots, and not a converged set of them.
    """)


def sensitivity(measured: Section, settings: Section) -> Iterator[str]:
    runs = [(setting, row) for setting, rows in measured["series"].items() for row in rows]
    distinct = {(row["maxima"], row["seeds"], row["speed"]): row for _, row in runs}.values()
    tallies = [
        f"{claim} is "
        + listed([f"{word} in {count}" for word, count in Counter(words).most_common()])
        for claim in runs[0][1]["verdicts"]
        for words in [[row["verdicts"][claim] for row in distinct]]
    ]
    yield prose(f"""
    The [audit's](audit.md) criteria are applied again to each of {len(distinct)} runs. Claim
    {"; ".join(tallies)}. The amplitude multiplies both the starting speed and the forcing. A run is
    resolved if its spectrum's tail is below {number(measured["resolved_tail"])}. "Near" and "far"
    are the shares of claim 9a.
    """)
    yield table(
        ["setting", "value", "rms speed", "tail", "maxima", "seeds", "near", "far", "fails"],
        [
            [SETTINGS[setting], *(row[key] for key in ("value", "speed", "spectrum_tail"))]
            + [row["maxima"], row["seeds"], f"{row['near']:.0%}", f"{row['far']:.0%}"]
            + [", ".join(id for id, word in row["verdicts"].items() if word == "not reproduced")]
            for setting, row in runs
        ],
    )


def seed_count(measured: Section, settings: Section) -> Iterator[str]:
    runs, paper, margin = measured["runs"], measured["paper"], measured["margin"]
    counts = {reading: [run["counts"][reading] for run in runs] for reading in runs[0]["counts"]}
    hits = {
        reading: sum(abs(count / paper - 1) <= margin for count in found)
        for reading, found in counts.items()
    }
    likely = [f'"{reading}"' for reading in hits if 2 * hits[reading] > len(runs)]
    yield prose(f"""
    The paper's filter of radius {settings["curves"]["radius"]:g} leaves {paper} seeds. Of
    {len(counts)} readings of it, tried on {len(runs)} runs, {listed(likely) if likely else "none"}
    came within {margin:.0%} of that in most runs. With so many readings, one may match by chance: a
    match is a candidate for what the authors did, and no evidence that they did it.
    """)
    yield table(
        ["reading", "the figures' run", "fewest", "most", f"runs within {margin:.0%}"],
        [[name, found[0], min(found), max(found), hits[name]] for name, found in counts.items()],
    )
    fitted = runs[0]["fitted"]
    ways = [f"a {shape} of radius {radius:.2f}" for shape, radius in fitted["radius"].items()]
    if math.isfinite(fitted["sigma2"]):
        ways.append(
            f"the stated disc with σ₂ of at least {number(fitted['sigma2'])}, which is "
            f"{fitted['share_of_largest_ftle']:.0%} of the largest FTLE"
        )
    if ways:
        yield prose(f"Fitted to the figures' run, these leave {paper}: {'; '.join(ways)}.")
