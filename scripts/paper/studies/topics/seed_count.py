"""A search for a reading of the paper's filter that leaves its number of seeds."""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from hyperlcs.lcs.extrema import Seeds, grid_extrema
from hyperlcs.lcs.method import select_seeds
from hyperlcs.store.results import open_field
from paper.audit.topics.counts import CITED, COUNT_ERROR, PAPER_SEEDS
from paper.drawings import style
from paper.job import Job, run
from paper.markdown import number, prose, table
from paper.names import SETTINGS, listed
from paper.studies.readings import NORMS, fitted_settings, seed_counts, survivors
from paper.studies.recording import write_study
from paper.studies.study import Measured, Settings, Study


@cache
def maxima_of(path: str) -> Seeds:
    return grid_extrema(open_field(path))


def main(job: Job) -> None:
    settings = job.params.settings
    radius = settings["curves"]["radius"]
    own = dict(job.params.members["amplitude"])[1]["field"]
    others: dict[str, Any] = {
        files["field"]: (setting, value)
        for setting, members in job.params.members.items()
        for value, files in members
        if files["field"] != own
    }
    runs = [
        {
            "setting": setting,
            "value": value,
            "counts": seed_counts(maxima_of(path), radius)
            | {CITED: len(select_seeds(open_field(path), "sigma2", radius, "dominant"))},
            "fitted": fitted_settings(maxima_of(path), radius, PAPER_SEEDS),
        }
        for path, (setting, value) in ({own: (None, None)} | others).items()
    ]
    radii = radius * np.geomspace(1 / 2, 3, 20)
    by_radius = {
        name: [len(survivors(maxima_of(own).start, r, norm)) for r in radii]
        for name, norm in NORMS.items()
    }
    write_study(
        job,
        {"paper": PAPER_SEEDS, "margin": COUNT_ERROR, "runs": runs, "radii": radii}
        | {"by_radius": by_radius},
    )


def text(measured: Measured, settings: Settings) -> Iterator[str]:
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
    match is a candidate for what the authors did, and no evidence that they did it. Only the
    table's last reading has a source: it is the first stage of the code that the paper cites, as in
    the audit's claim 8b. The runs are those of the sensitivity study and other tracer grids, each
    with its own gradient method.
    """)
    yield table(
        ["reading", "the figures' run", "fewest", "most", f"runs within {margin:.0%}"],
        [[name, found[0], min(found), max(found), hits[name]] for name, found in counts.items()],
    )
    cases = ["the figures' run", *(f"{SETTINGS[r['setting']]}: {r['value']}" for r in runs[1:])]
    yield table(["run", f"seeds by {CITED}"], zip(cases, counts[CITED], strict=True))
    fitted = runs[0]["fitted"]
    ways = [f"a {shape} of radius {radius:.2f}" for shape, radius in fitted["radius"].items()]
    if math.isfinite(fitted["sigma2"]):
        ways.append(
            f"the stated disc with σ₂ of at least {number(fitted['sigma2'])}, which is "
            f"{fitted['share_of_largest_ftle']:.0%} of the largest FTLE"
        )
    if ways:
        yield prose(f"Fitted to the figures' run, these leave {paper}: {'; '.join(ways)}.")


def draw(measured: Measured) -> Figure:
    figure, (own, *others) = style.new_figure(3.2), measured["runs"]
    readings, radii = panels = figure.subplots(1, 2)
    places, paper, margin = range(len(own["counts"])), measured["paper"], measured["margin"]
    for member in others:
        label = "other runs" if member is others[0] else None
        readings.plot(list(member["counts"].values()), places, "|", color="0.45", label=label)
    readings.semilogx(list(own["counts"].values()), places, "ko", ms=3.5, label="the figures' run")
    readings.axvspan(paper * (1 - margin), paper * (1 + margin), color="0.9", zorder=0, lw=0)
    readings.axvline(paper, color="black", linestyle=":")
    readings.set_yticks(places, list(own["counts"]))
    readings.set_xlabel("seeds")
    readings.invert_yaxis()
    for name, counts in measured["by_radius"].items():
        radii.semilogy(measured["radii"], counts, label=name)
    style.paper_band(radii, paper, margin)
    radii.set(xlabel="radius", ylabel="seeds")
    style.letter_panels(panels, ["by reading", "by radius"])
    figure.legend(loc="outside lower center", ncols=6)
    return figure


STUDY = Study(
    title="Which reading leaves the paper's number of seeds?",
    caption="""
    (a) The seeds that each reading of the filter leaves, in the figures' run and in the
    others. (b) The seeds against the radius, for three shapes of neighbourhood.
    """,
    text=text,
    draw=draw,
)

if __name__ == "__main__":
    run(main)
