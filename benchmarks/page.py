"""Write docs/performance.md, and the README's figures of speed, from the stored results."""

import statistics
from collections.abc import Iterator
from pathlib import Path

from benchmarks import figure
from benchmarks.comparisons import GRIDDED_MAPS, TITLES, Section, matches, races, worst
from benchmarks.peers import LADDER, PARCELS_HOURS
from benchmarks.releases import COMMIT, NOW
from benchmarks.targets import verdicts
from hyperlcs.files.atomic import write_text
from paper import markdown
from paper.drawings import style
from paper.machine import in_words
from paper.markdown import number, prose, table, write_block
from paper.results import BENCHMARKS, Result, read_result

RESULTS = Path("benchmarks/results.json")

_MISSES = "<!-- misses:start -->", "<!-- misses:end -->"
_BY_HAND = (
    "<!-- Write why a target is missed between the next two marks. The rest is generated. -->"
)

_METHOD = f"""
`./run python -m benchmarks` writes this page in about 30 minutes; leave the machine otherwise idle.
`--only PART...` redoes some parts, and `--quick` tries them at tiny sizes. The peers get
environments of their own, which needs gcc, gfortran and cmake.

Each tool runs in turn, on two threads unless one is stated. A time is the shortest of up to five
runs. Slow work runs once, or twice in turns with release 1. On this shared virtual machine the same
work can take twice as long a few minutes later, so a figure near its target may fall either way.
Commands are timed as whole processes. Other times start from data in memory and leave out the
peers' preparation of them; hyperlcs fits its splines as it goes, and is timed for any that it has
not kept from the run before. Only the first run and the six figures include compilation.

hyperlcs and NumbaCS run every task at the tolerances {", ".join(f"{t:.0e}" for t in LADDER)}.
Parcels takes RK4 steps of {", ".join(map(str, PARCELS_HOURS))} hours. Each run of a peer is paired
with the fastest run of hyperlcs whose median error is no larger. Errors are measured against
SciPy's DOP853 on the flow's formula, so they include that of interpolation. The altimetry has no
formula: there each library is compared with its own run at a tolerance of 1e-12.
""".replace("e-0", "e-")

_CASES = """\
| case | data | tracers | remarks |
|---|---|---|---|
| gyre | 289 × 161 × 81 | 401 × 201, T = 16 | NumbaCS has cubic splines and DOP853, and four auxiliary points for the FTLE |
| smooth flow | 301² × 65 | 400², T = 6.4 | eight Fourier modes |
| rough flow | 257² × 129 | 128², T = 32 | wavelengths down to six cells |
| Agulhas | weekly altimetry | 301 × 181, 30 days; for λ-lines 585 × 315, 90 days | only if `HYPERLCS_AGULHAS` names the file, or it lies in `../shared/data` |
| file | 600 × 400 × 21 days, packed and compressed | 300 × 200, 14 days | eddies on the sphere. Ten snapshots a day come in one file with netCDF's default chunks, or in a thousand files, of which the run spans 141 |
| C-grid | 300² × 15, turned and bent | 200², 14 days | the same eddies, on one thread. Parcels runs as C with no output; its first search for the cells is not timed |
| LAVD | the smooth flow | 401², T = 6.4 | each tool is judged by its own definition of the mean. NumbaCS interpolates a prepared vorticity linearly, and does not advect its boundaries to test them |
| series | the gyre, 216 times | 201 × 101, T = 14 | starts are 1 apart, and the last window's FTLE is judged |"""  # noqa: E501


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
        + f"Release 1 is commit {COMMIT}. "
        + "Each figure in this table is the worst over the flows and tolerances of its row."
    )


def _races(measured: Section) -> Iterator[str]:
    if not (found := races(measured)):
        return
    yield "## Beside the peers"
    yield "![Time against error](../figures/performance/time_against_error.png)"
    yield "The speed-up at each step of the peer's ladder, and the pair of runs behind the worst:"
    rows = []
    for name, race in found.items():
        theirs, ours = worst(race)
        ratios = ", ".join(
            f"{match.ratio:.1f}" if match.ours else "none" for match in matches(race)
        )
        rows.append([TITLES[name], ratios, *theirs[1:], *(ours[1:] if ours else ["none"] * 2)])
    header = ["task", "speed-ups, loose to tight", "peer: seconds", "error"]
    yield table([*header, "hyperlcs: seconds", "error"], rows)
    if lavd := measured.get("lavd"):
        counts = (f"{entrant['vortices'][-1]} in {tool}" for tool, entrant in lavd.items())
        yield f"At the tightest tolerance the LAVD's vortices number {' and '.join(counts)}."


def _commands(measured: Section) -> Iterator[str]:
    rows = []
    for release, commands in measured.get("lcs", {}).items():
        for name, run in commands.items():
            command = "lcs --no-search" if name == "no search" else name
            error = f"; the FTLE's error is {number(run['error'])} a day" if "error" in run else ""
            rows.append([f"`{command}`, {release}{error}", run["seconds"], round(run["peak_mb"])])
    for name, run in measured.get("snapshots", {}).get("runs", {}).items():
        source = "daily snapshots, again" if name == "daily" else f"ten a day in {name}"
        rows.append([f"`lcs`, {source}", run["seconds"], round(run["peak_mb"])])
    for name, both in measured.get("first_run", {}).items():
        for release, runs in both.items():
            seconds = ", then ".join(map(number, runs["seconds"]))
            rows.append([f"the first two runs of `lcs` on {name}, {release}", seconds, ""])
    for nodes, run in measured.get("grid_sizes", {}).items():
        work = f"`deformation_field` of the gridded gyre, {nodes}² tracers"
        rows.append([work, run["seconds"], round(run["peak_mb"])])
    if rows:
        yield "## Time and memory"
        yield table(["work", "seconds", "peak memory, MB"], rows)


def _processors(measured: Section) -> Iterator[str]:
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
    if cost := measured.get("profile"):
        yield f"""On one thread, a velocity evaluation with its share of the step costs
        {cost["formula"]:.1f} ns for a formula, {cost["coarse"]:.1f} ns for data that fit the
        processor's cache, and {cost["full"]:.1f} ns for the gridded gyre."""


def _others(measured: Section) -> Iterator[str]:
    yield "## Other measurements"
    yield prose(" ".join(_processors(measured)))
    if curves := measured.get("curves"):
        ours, theirs = curves["hyperlcs"], curves["NumbaCS"]
        yield prose(f"""
        From the gyre's samples to curves over T = 10, hyperlcs takes {number(ours["seconds"])} s
        for {ours["curves"]} refined curves of each family, splines included. NumbaCS's
        `hyperbolic_lcs`, with the settings of its own example, takes {number(theirs["seconds"])} s
        for {theirs["curves"]} repelling ones. It selects shrink lines, so the curves differ.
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


def cost_block(measured: Section) -> str:
    if not (built := measured.get("rebuild")):
        return "The rebuild has not been timed."
    six = built.get("six_figures")
    share = f", of which the six figures take {six[NOW] / 60:.1f}" if six else ""
    return prose(f"""
    On two cores the rebuild takes {built["seconds"] / 60:.1f} minutes with compiling{share}.
    It needs {built["peak_mb"] / 1000:.1f} GB of memory for each job and
    {built["disk_mb"] / 1000:.1f} GB of disk, beside
    {built["packages_mb"] / 1000:.1f} GB of packages.
    """)


def _speeds(measured: Section) -> Iterator[str]:
    gridded = {
        "a flow map": [measured["flow_maps"][name] for name in GRIDDED_MAPS]
        if "flow_maps" in measured
        else [],
        "an FTLE field": list(measured.get("ftle", {}).values()),
    }
    claims = []
    for work, flows in gridded.items():
        if flows:
            ratio = min(worst(race).ratio for race in flows)
            speed = f"is {ratio:.1f} times as fast as" if ratio else "misses the accuracy of"
            usual = statistics.median(match.ratio for race in flows for match in matches(race))
            claims.append(f"{work} {speed} NumbaCS's (the median is {usual:.0f} times)")
    if claims:
        yield f"""From gridded data and at equal or smaller error, in the worst case over the flows
        and tolerances tried, {", and ".join(claims)}."""
    if solver := measured.get("solver"):
        step = solver["steps"]["512"]
        yield f"A solver step is {step['fluidsim'] / step['step']:.1f} times as fast as fluidsim's."


def speed_block(result: Result) -> str:
    return prose(f"""
    {" ".join(_speeds(result["measured"]))} Times exclude compilation, and are from
    {in_words(result["provenance"]["hardware"])}. [docs/performance.md](docs/performance.md) has the
    method, and says which targets of speed are missed and why.
    """)


def _summary(measured: Section) -> str:
    return table(["work", "target", "measured", "verdict"], verdicts(measured))


def performance_page(result: Result, earlier_page: str) -> str:
    """The page, with what was written by hand in `earlier_page`."""
    measured, (start, end) = result["measured"], _MISSES
    by_hand = earlier_page.partition(start)[2].partition(end)[0] or "\n"
    return markdown.page(
        [
            *("# Performance", _lead(result), _summary(measured)),
            f"{_BY_HAND}\n{start}{by_hand}{end}",
            *("## Method", prose(_METHOD), _CASES),
            *(text for section in (_races, _commands, _others) for text in section(measured)),
        ]
    )


def write(root: Path) -> str:
    """Write the figure, the page and the README's blocks. Return the table of verdicts."""
    result, page = read_result(root / RESULTS, BENCHMARKS), root / "docs/performance.md"
    measured = result["measured"]
    if found := races(measured):
        (folder := root / "figures/performance").mkdir(parents=True, exist_ok=True)
        with style.journal_style():
            style.save(figure.time_against_error(found), [folder / "time_against_error.png"])
    write_text(page, performance_page(result, page.read_text(encoding="utf-8")))
    write_block(root / "README.md", "cost", cost_block(measured))
    write_block(root / "README.md", "speed", speed_block(result))
    return _summary(measured)
