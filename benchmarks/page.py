"""Write docs/performance.md, and the README's figures of speed, from the stored results."""

from collections.abc import Iterator

from benchmarks import figure
from benchmarks.comparisons import (
    FLOWS,
    RACES,
    Section,
    matches,
    runs,
    speed_up_range,
    summary_rows,
)
from benchmarks.peers import OUR_TOLERANCES
from hyperlcs.io.storage import write_text
from paper import markdown
from paper.drawings import style
from paper.machine import in_words
from paper.markdown import ROOT, prose, table, write_block
from paper.results import BENCHMARKS, Result, read_result

RESULTS = ROOT / "benchmarks/results.json"

_METHOD = """
`./run python -m benchmarks` writes this page in about 25 minutes; leave the machine otherwise idle.
It installs NumbaCS and fluidsim into `.venv-peers`, which needs gfortran and cmake. Each library
runs in turn, in a process of its own, on two threads unless one is stated.

Times exclude compilation, except under "From a cold start". Each is the shortest of up to seven
runs that start within three seconds; threads and solver steps get more runs. The machine is a
shared virtual one, on which times still vary by tens of percent.
"""

_COMPARISON = """
The double gyre has 401 × 201 tracers over T = 16, and its gridded form has 289 × 161 nodes at 81
times. Errors are measured against SciPy's DOP853 on the formula, so they include the error of
interpolation. The altimetry has 301 × 181 tracers over 30 days. It has no exact solution, so each
library is compared with its own run at a tolerance of 1e-12. It is measured only if
`HYPERLCS_AGULHAS` names the file, or the file lies in `../shared/data`.

The finite-time Lyapunov exponent (FTLE) comes from the equation of variations in hyperlcs, and from
an auxiliary grid of four points in NumbaCS. Fitting the splines is not timed in either.

Each run of NumbaCS is paired with the fastest run of hyperlcs whose median error is no larger.
hyperlcs is run at tolerances a factor of ten apart, and for the gridded gyre's flow map also at
5e-4, 2e-4, 5e-5 and 2e-5. Those extra values match the errors more closely, which favours hyperlcs:
without them, that task's speed-ups are {coarse}.
"""


def _without_extra_tolerances(race: Section) -> Section:
    kept = [run for run in runs(race["hyperlcs"]) if run.tolerance in OUR_TOLERANCES]
    tolerances, seconds, errors = zip(*kept, strict=True)
    return race | {"hyperlcs": {"tolerances": tolerances, "seconds": seconds, "errors": errors}}


def _races(measured: Section) -> Iterator[str]:
    yield "## Comparison with NumbaCS"
    yield "![Time against error](../figures/performance/time_against_error.png)"
    coarse = speed_up_range(_without_extra_tolerances(measured["races"]["gridded"]))
    yield prose(_COMPARISON.format(coarse=coarse))
    yield table(
        [
            "task",
            "NumbaCS: tolerance",
            "seconds",
            "error",
            "hyperlcs: tolerance",
            "seconds",
            "error",
            "speed-up",
        ],
        [
            [RACES[name], *match.theirs, *(match.ours or ["none"] * 3), f"{match.ratio:.1f}"]
            for name, race in measured["races"].items()
            for match in matches(race)
        ],
    )
    ours, theirs = measured["curves"].values()
    yield prose(f"""
    From the gyre's samples to curves over T = 10, hyperlcs takes {ours["seconds"]:.2g} s for
    {ours["curves"]} refined curves of each family, splines included. NumbaCS's `hyperbolic_lcs`,
    with the settings of its own example, takes {theirs["seconds"]:.3g} s for {theirs["curves"]}
    repelling ones, splines excluded. It integrates and selects shrink lines, so the curves differ.
    """)
    yield "### From a cold start"
    yield prose("""
    Seconds for a whole process, with imports and set-up, at the default tolerances. The first run
    starts with an empty compiler cache, and the second uses the cache that the first left.
    """)
    works = {RACES[name]: race for name, race in measured["races"].items()}
    works["from velocity data to curves"] = measured["curves"]
    rows = [
        [work, *both["hyperlcs"]["cold"], *both["NumbaCS"]["cold"]] for work, both in works.items()
    ]
    solver = measured["solver"]["cold"]
    rows.append(
        ["solver, set-up and two steps (fluidsim)", *solver["hyperlcs"], *solver["fluidsim"]]
    )
    for name, command in measured["command_line"].items():
        rows.append([f"`hyperlcs lcs` on {name}", *command["seconds"], "", ""])
    yield table(
        ["task", "hyperlcs: first run", "second run", "peer: first run", "second run"], rows
    )
    if any(command["recompiled"] for command in measured["command_line"].values()):
        yield "The second run of `hyperlcs lcs` compiled code again."
    else:
        yield "The second run of `hyperlcs lcs` compiles nothing."


def _solver(measured: Section) -> Iterator[str]:
    yield "## The solver"
    yield prose("""
    Milliseconds for one RK4 step on one thread. That of hyperlcs includes the forcing, the CFL
    number and the energy and enstrophy budgets. fluidsim's `ns2d` runs unforced, with its CFL
    number and no output.
    """)
    yield table(
        ["modes", "hyperlcs", "its FFTs alone", "fluidsim"],
        [
            [f"{modes}²", *(1000 * row[key] for key in ("step", "ffts", "fluidsim"))]
            for modes, row in measured["solver"]["steps"].items()
        ],
    )


def _tracers(measured: Section) -> Iterator[str]:
    yield "## Threads and processors"
    yield prose("""
    The time for each velocity evaluation is that of a whole run on one thread, divided by its
    number of evaluations. The last two columns give the speed-up from a second thread and, for
    comparison, the gain in throughput from running two single-threaded processes at once. Results
    are identical, bit for bit, for any number of threads.
    """)
    yield table(
        ["flow", "with gradient", "ns per evaluation", "two threads", "two processes"],
        [
            [
                FLOWS[row["flow"]],
                "yes" if row["gradient"] else "no",
                f"{1e9 * row['one'] / row['evaluations']:.1f}",
                f"{row['one'] / row['two']:.2f}×",
                f"{2 * row['one'] / row['side_by_side']:.2f}×",
            ]
            for row in measured["tracers"]["rows"]
        ],
    )
    yield prose("""
    The code is compiled for the processor at hand, with no fast-math flag. Compiled for older
    instruction sets, the gridded gyre's flow map takes these times. The last column is the median
    distance of its end points from those of the first row.
    """)
    yield table(
        ["compiled for", "vector registers", "seconds", "median difference"],
        [
            [name, ", ".join(sorted(set(row["registers"]))), row["seconds"], row["difference"]]
            for name, row in measured["instructions"].items()
        ],
    )


def _growth(measured: Section) -> Iterator[str]:
    yield "## How the cost grows"
    yield "![Growth of the cost](../figures/performance/growth.png)"
    yield prose("""
    The gridded double gyre: (a) its deformation field from arrays in memory, and (b) its flow map
    through all the snapshots of a NetCDF file. [scaling.md](scaling.md) has the workflow's sizes.
    """)
    yield table(
        ["size", "seconds", "peak memory, MB"],
        [
            [f"{size}{unit}", row["seconds"], round(row["peak_mb"])]
            for key, unit in (("tracers", "² tracers"), ("snapshots", " snapshots"))
            for size, row in measured["growth"][key].items()
        ],
    )
    yield "## The rebuild"
    yield cost_block(measured)


def cost_block(measured: Section) -> str:
    built = measured["rebuild"]
    return prose(f"""
    On two cores the rebuild takes {built["seconds"] / 60:.1f} minutes, compiling
    included. It needs {built["peak_mb"] / 1000:.1f} GB of memory for each job and
    {built["disk_mb"] / 1000:.1f} GB of disk, beside
    {built["packages_mb"] / 1000:.1f} GB of packages.
    """)


def speed_block(result: Result) -> str:
    measured = result["measured"]
    gridded = speed_up_range(measured["races"]["gridded"])
    ftle = speed_up_range(measured["races"]["gridded_ftle"])
    step = measured["solver"]["steps"]["512"]
    return prose(f"""
    At equal or smaller error, a flow map from gridded data is {gridded} times faster than
    NumbaCS's, depending on the tolerance, and an FTLE field {ftle} times. A solver step is
    {step["fluidsim"] / step["step"]:.1f} times faster than fluidsim's. These times exclude
    compilation, and are from
    {in_words(result["provenance"]["hardware"])}; [docs/performance.md](docs/performance.md) has the
    method and the times with compilation.
    """)


def _summary(measured: Section) -> str:
    header = ["task", "peer", "speed-up at its default settings", "over all tolerances tried"]
    return table(header, summary_rows(measured))


def performance_page(result: Result) -> str:
    measured, origin = result["measured"], result["provenance"]
    lead = f"Measured on {in_words(origin['hardware'])}, at {markdown.origin_in_words(origin)}."
    sections = (
        part for section in (_races, _solver, _tracers, _growth) for part in section(measured)
    )
    return markdown.page(
        ["# Performance", prose(lead), _summary(measured), "## Method", prose(_METHOD), *sections]
    )


def write() -> str:
    """Write the figures, the page and the README's blocks. Return the table of speed-ups."""
    result = read_result(RESULTS, BENCHMARKS)
    measured = result["measured"]
    with style.journal_style():
        folder = ROOT / "figures/performance"
        style.save(figure.time_against_error(measured), [folder / "time_against_error.png"])
        style.save(figure.growth(measured), [folder / "growth.png"])
    write_text(ROOT / "docs/performance.md", performance_page(result))
    write_block(ROOT / "README.md", "cost", cost_block(measured))
    write_block(ROOT / "README.md", "speed", speed_block(result))
    return _summary(measured)
