"""The audit's claims on the turbulence, under each of the choices that the paper leaves open."""

from collections.abc import Iterator
from typing import Any

from matplotlib.figure import Figure

from paper.audit.entries import judged
from paper.audit.judge import read_measurements
from paper.claims import maxima, seeds
from paper.drawings import style
from paper.job import Job
from paper.markdown import prose, table
from paper.names import SETTINGS
from paper.topics import Measured, Settings, Study


def measure(job: Job) -> Measured:
    runs = [
        {"setting": setting, "value": value} | _summary(read_measurements(files.values()))
        for setting, value, files in job.params.runs
    ]
    return {"runs": runs}


def _summary(found: dict[str, Measured]) -> Measured:
    entries, main = [judged(*each) for each in found.items()], found["main"]
    counts = found["seeds"]["seeds"] | found["seeds"]["readings"]
    return {
        "verdicts": {entry["id"]: entry["verdict"] for entry in entries},
        "controls accepted": [entry["id"] for entry in entries if not entry["control"]["rejected"]],
        "numbers": {
            "distance on the grid": main["distance"]["median"][main["grid"]],
            "distance with none": main["distance"]["median"]["none"],
            "follow": found["discrepancy"]["share"]["follow"],
            "miss": found["discrepancy"]["share"]["miss"],
            "piled up": found["pileup"]["piled up"],
            "rms speed": found["resolved"]["speed"],
            "maxima": found["maxima"]["maxima"]["grid"],
            "seeds": counts[seeds.CITED]["grid"],
        },
        "readings": {reading: row["grid"] for reading, row in counts.items()},
    }


def _label(run: dict[str, Any]) -> str:
    if run["setting"] == "figures":
        return "the figures' run"
    value = f"{run['value']:g}" if isinstance(run["value"], float) else str(run["value"])
    return f"{SETTINGS[run['setting']]}: {value.replace('_', ' ')}"


def text(measured: Measured, settings: Settings) -> Iterator[str]:
    own, *others = runs = measured["runs"]
    yield prose(f"""
    The [audit's](audit.md) measurements, criteria and controls are applied again, with one choice
    changed at a time. The amplitude multiplies both the starting speed and the forcing.

    The paper says only that its forcing is random in phase and limited to a band. The *balanced*
    forcing amplifies the modes of that band so that it injects enstrophy exactly as fast as
    viscosity removes it. It has no amplitude to choose, and its phases are the flow's own. The
    *white* one is Gaussian and white in time, with a `forcing_rms` of
    {settings["tried"]["white_rms"]:g}. The default of that value injects enstrophy at the mean rate
    of the figures' flow, whose amplitude was fitted, so a matching count is no new evidence.

    The distances are those of the main claim. The next three columns are the shares of
    [discrepancy](audit.md#discrepancy) and [pileup](audit.md#pileup). Maxima and seeds are counted
    with differences along the grid, and the cited code's filter.
    """)
    yield table(["run", *own["numbers"]], ([_label(r), *r["numbers"].values()] for r in runs))
    yield "Where a verdict is not that of the figures' run, or a control is accepted:"
    rows = [
        [_label(run), name, verdict, "accepted" if name in run["controls accepted"] else "rejected"]
        for run in others
        for name, verdict in run["verdicts"].items()
        if verdict != own["verdicts"][name] or name in run["controls accepted"]
    ]
    yield table(["run", "claim or check", "verdict", "control"], rows) if rows else "Nowhere."
    flows = [run["readings"] for run in runs if run["setting"] != "method"]
    yield prose(f"""
    The seeds by each reading of the filter, with differences along the grid, in the {len(flows)}
    flows. With so many readings, one may match the paper's {seeds.PAPER} by chance.
    """)
    counts = {reading: [flow[reading] for flow in flows] for reading in own["readings"]}
    yield table(
        ["reading", "fewest", "most", f"flows within {seeds.MARGIN:.0%}"],
        ([name, min(row), max(row), sum(map(seeds.matches, row))] for name, row in counts.items()),
    )


def draw(measured: Measured) -> Figure:
    figure, runs = style.new_figure(3.1), measured["runs"]
    distance, *counts = figure.subplots(1, 3, sharey=True, width_ratios=[1.6, 1, 1])
    labels = list(map(_label, runs))

    def column(key: str) -> list[float]:
        return [run["numbers"][key] for run in runs]

    distance.semilogx(column("distance on the grid"), labels, "C1s", ms=4, label="on the grid")
    distance.semilogx(column("distance with none"), labels, "ko", ms=4, label="with no grid")
    distance.set_xlabel("distance from the segment's image")
    distance.invert_yaxis()
    for ax, key, claim in zip(counts, ("maxima", "seeds"), (maxima, seeds), strict=True):
        ax.plot(column(key), labels, "C0D", ms=3.5)
        band = claim.PAPER * (1 - claim.MARGIN), claim.PAPER * (1 + claim.MARGIN)
        ax.axvspan(*band, color="0.9", zorder=0, lw=0)
        ax.set(xlabel="count", xlim=(0, 1.08 * ax.get_xlim()[1]))
    style.letter_panels(figure.axes, ["shrink lines", "maxima", "seeds"])
    figure.legend(loc="outside lower center", ncols=2)
    return figure


STUDY = Study(
    title="Other flows",
    measure=measure,
    text=text,
    draw=draw,
    caption="(a) The median distance of the advected shrink lines from the segments' images at the "
    "middle time. (b), (c) The counts, which match the paper's within the grey bands.",
)
