"""Write the figures of speed in docs/validation.md, from the stored results."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks import figure
from benchmarks.comparisons import TITLES, Section, matches, races, worst
from paper import markdown
from paper.drawings import style
from paper.machine import in_words
from paper.markdown import number, prose, table, write_block
from paper.results import BENCHMARKS, Result, read_result

RESULTS = Path("benchmarks/results.json")
PAGE = Path("docs/validation.md")


def commits_of_parts(result: Result) -> dict[str, str | None]:
    origin = result["provenance"]
    return origin.get("parts") or dict.fromkeys(result["measured"], origin["commit"])


def _lead(result: Result) -> str:
    origin = result["provenance"]
    earlier: dict[str, list[str]] = {}
    for part, commit in commits_of_parts(result).items():
        if commit != origin["commit"]:
            earlier.setdefault((commit or "unknown")[:10], []).append(f"`{part}`")
    return prose(
        f"Measured on {in_words(origin['hardware'])}, at {markdown.origin_in_words(origin)}. "
        + "".join(f"From commit {key}: {', '.join(parts)}. " for key, parts in earlier.items())
    )


def _races(measured: Section) -> Iterator[str]:
    if not (found := races(measured)):
        return
    rows = []
    for name, race in found.items():
        theirs, ours = worst(race)
        ratios = sorted(match.ratio for match in matches(race))
        peer = "Parcels" if "Parcels" in race else "NumbaCS"
        runs = [*theirs[1:], *(ours[1:] if ours else ["none"] * 2)]
        rows.append([TITLES[name], peer, *runs, f"{ratios[0]:.1f}", f"{ratios[-1]:.1f}"])
    header = ["task", "peer", "its seconds", "its error", "our seconds", "our error"]
    yield table([*header, "speed-up, worst", "best"], rows)
    if pyftle := found.get("abc_ftle", {}).get("pyFTLE"):
        race = {"hyperlcs": found["abc_ftle"]["hyperlcs"], "pyFTLE": pyftle}
        match = worst(race)
        theirs = match.theirs
        yield prose(f"""On the ABC function pyFTLE takes {number(theirs.seconds)} s for an error of
        {number(theirs.error)}. At no larger error hyperlcs is at least {int(match.ratio)} times as
        fast.""")
    if lavd := measured.get("lavd"):
        counts = (f"{entrant['vortices'][-1]} in {tool}" for tool, entrant in lavd.items())
        yield f"At the tightest tolerance the LAVD's vortices number {' and '.join(counts)}."


def _commands(measured: Section) -> Iterator[str]:
    rows = []
    for name, run in measured.get("lcs", {}).items():
        error = f"; the FTLE's error is {number(run['error'])} a day" if "error" in run else ""
        rows.append([f"`{name}` on the file{error}", run["seconds"], round(run["peak_mb"])])
    for name, run in measured.get("snapshots", {}).get("runs", {}).items():
        budget = f"--memory {measured['snapshots']['budget_mb']}MB"
        work = f"`lcs {budget}`, ten snapshots a day in {name}"
        rows.append([work, run["seconds"], round(run["peak_mb"])])
    for name, runs in measured.get("first_run", {}).items():
        rows.append(
            [f"the first two runs of `lcs` on {name}", ", then ".join(map(number, runs)), ""]
        )
    if "lines" in (rings := measured.get("lambda_lines", {})):
        work = f"the Agulhas field, then the λ-lines of its {rings['vortices']} vortices"
        rows.append([work, f"{number(rings['field'])}, then {number(rings['lines'])}", ""])
    for name, run in measured.get("volumes", {}).get("surfaces", {}).items():
        work = f"a 64³ field of the ABC flow's {name}, then seeds, then {run['count']} surfaces"
        seconds = (number(run[stage]) for stage in ("field", "seeds", "growing"))
        rows.append([work, ", then ".join(seconds), ""])
    for nodes, run in measured.get("grid_sizes", {}).items():
        work = f"`deformation_field` of the gridded gyre, {nodes}² tracers"
        rows.append([work, run["seconds"], round(run["peak_mb"])])
    if rows:
        yield table(["work", "seconds", "peak memory, MB"], rows)


def _processors(measured: Section) -> Iterator[str]:
    if built := measured.get("rebuild"):
        yield f"""The rebuild takes {built["seconds"] / 60:.1f} minutes with compiling, of which the
        six figures take {built["six_figures"] / 60:.1f}. It needs {built["peak_mb"] / 1000:.1f} GB
        of memory for each job and {built["disk_mb"] / 1000:.1f} GB of disk, beside
        {built["packages_mb"] / 1000:.1f} GB of packages."""
    if threads := measured.get("threads"):
        gains = (f"the {name} {one / two:.2f} times" for name, (one, two) in threads.items())
        yield f"On the gridded gyre, a second thread makes {' and '.join(gains)} as fast."
    if instructions := measured.get("instructions"):
        times = (
            f"{number(row['seconds'])} s for {name} ({', '.join(sorted(set(row['registers'])))})"
            for name, row in instructions.items()
        )
        difference = max(row["difference"] for row in instructions.values())
        yield f"""The code is compiled for the processor at hand, with no fast-math flag. The flow
        map takes {", ".join(times)}; the end points differ by a median of {number(difference)} at
        most."""
    if race := measured.get("c_grid"):
        ratios = np.divide(race["hyperlcs"]["seconds"], race["regular grid"]["seconds"])
        yield f"The C-grid takes at most {ratios.max():.2f} times as long as a regular one."
    if cost := measured.get("profile"):
        yield f"""On one thread, a velocity evaluation with its share of the step costs
        {cost["formula"]:.1f} ns for a formula, {cost["coarse"]:.1f} ns for data that fit the
        processor's cache, and {cost["full"]:.1f} ns for the gridded gyre."""


def _curves_and_solver(measured: Section) -> Iterator[str]:
    if curves := measured.get("curves"):
        ours, theirs = curves["hyperlcs"], curves["NumbaCS"]
        yield prose(f"""
        From the gyre's samples to curves over T = 10, hyperlcs takes {number(ours["seconds"])} s
        for {ours["curves"]} refined curves of each family, splines included. NumbaCS's
        `hyperbolic_lcs`, with the settings of its own example, takes {number(theirs["seconds"])} s
        for {theirs["curves"]} repelling ones. It selects shrink lines, so the curves differ.
        """)
    if maps := measured.get("maps"):
        ours, theirs = maps["hyperlcs"], maps["NumbaCS"]["default"]
        yield prose(f"""
        A map of the gyre's samples over T = 16 takes {number(ours["default"]["seconds"])} s for
        {ours["default"]["curves"]} curves, or {number(ours["no_search"]["seconds"])} s without the
        search. NumbaCS's nearest equivalent, the ridges of the backward and the forward FTLE with
        the settings of its example, takes {number(theirs["seconds"])} s for {theirs["curves"]}
        ridges. Those are traced on the tracer grid, and are not material curves.
        """)
    if solver := measured.get("solver"):
        yield prose("""
        Milliseconds for one RK4 step of the solver, on one thread. That of hyperlcs includes the
        forcing, the CFL number and the budgets. fluidsim's `ns2d` runs unforced, with no output.
        """)
        yield table(
            ["modes", "hyperlcs", "its FFTs alone", "fluidsim"],
            [
                [f"{modes}²", *(1000 * row[key] for key in ("step", "ffts", "fluidsim"))]
                for modes, row in solver["steps"].items()
            ],
        )


def blocks(result: Result) -> dict[str, str]:
    """The generated parts of `PAGE`, by the names of their marks."""
    measured = result["measured"]
    parts = {
        "peers": [_lead(result), *_races(measured), *_curves_and_solver(measured)],
        "alone": [*_commands(measured), prose(" ".join(_processors(measured)))],
    }
    return {name: markdown.page(texts).rstrip() for name, texts in parts.items()}


def write(root: Path) -> None:
    """Write the figure, and the marked parts of the page."""
    result = read_result(root / RESULTS, BENCHMARKS)
    if found := races(result["measured"]):
        (folder := root / "figures/performance").mkdir(parents=True, exist_ok=True)
        with style.journal_style():
            style.save(figure.time_against_error(found), [folder / "time_against_error.png"])
    for name, block in blocks(result).items():
        write_block(root / PAGE, name, block)
