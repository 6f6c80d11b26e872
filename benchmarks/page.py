"""Write docs/performance.md, and the README's figures of speed, from the stored results."""

from collections.abc import Iterator

from benchmarks import figure
from benchmarks.targets import FLOWS, RACES, Section, matches, target_rows
from hyperlcs.io.storage import write_text
from paper import markdown
from paper.drawings import style
from paper.machine import in_words
from paper.markdown import ROOT, prose, table, write_block
from paper.results import BENCHMARKS, Result, read_result

RESULTS = ROOT / "benchmarks/results.json"

# Operations on vectors of eight doubles, counted in kernels/lookup.py, kernels/formulas.py and
# kernels/stepper.py: for the velocity, and with its gradient. The stepper's are for one column.
_OPERATIONS = {"formula": (9, 11), "gridded": (24, 48), "spectral": (36, 57)}
_STEPPER_OPERATIONS = 0.75

_METHOD = """
`./run python -m benchmarks` writes this page in about 25 minutes; leave the machine otherwise idle.
It installs NumbaCS and fluidsim into `.venv-peers`, which needs gfortran and cmake. Each library
runs in turn, in a process of its own, on two threads unless one is stated. A warm time is the least
of up to seven runs that start within three seconds, after compiling; threads and solver steps get
more runs. On a shared virtual machine, times still vary by tens of percent. A whole-process time
includes imports and set-up: the first with an empty compiler cache, the second with the cache it
left.
"""

_RACES = """
The double gyre has 401 × 201 tracers over T = 16, and its data are 289 × 161 × 81 samples. Its
errors are against SciPy's DOP853 on the formula, so they include interpolation. The altimetry has
301 × 181 tracers over 30 days; with no truth to go by, each library is measured against its own
run at a tolerance of 1e-12. It is measured only if `HYPERLCS_AGULHAS` names the file, or it lies in
`../shared/data`. FTLE comes from our equation of variations, and from NumbaCS's auxiliary grid of
four points. Warm times leave out the fitting of splines, in both. Each run of NumbaCS is paired
with our fastest whose median error is no larger, and a target must hold for every pair. Our
tolerances go by factors of ten, and in the first race by 1, 2, 5: with factors of ten, our run
there was over ten times more accurate than its partner, and the ratios were lower.
"""


def _races(measured: Section) -> Iterator[str]:
    yield "## Beside NumbaCS"
    yield "![Time against error](../figures/performance/time_against_error.png)"
    yield prose(_RACES)
    yield table(
        ["work", "its tolerance", "seconds", "error", "our tolerance", "seconds", "error", "ratio"],
        [
            [RACES[name][0], *match.theirs, *(match.ours or ["none"] * 3), f"{match.ratio:.1f}"]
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
    yield "Whole-process seconds, at the default tolerances."
    works = {RACES[name][0]: race for name, race in measured["races"].items()}
    works["from velocity data to curves"] = measured["curves"]
    rows = [
        [work, *both["hyperlcs"]["cold"], *both["NumbaCS"]["cold"]] for work, both in works.items()
    ]
    rows.append(
        ["solver, set-up and two steps (fluidsim)", *sum(measured["solver"]["cold"].values(), [])]
    )
    for name, command in measured["command_line"].items():
        rows.append([f"`hyperlcs lcs` on {name}", *command["seconds"], "", ""])
    yield table(["work", "hyperlcs, first", "second", "the peer, first", "second"], rows)


def _solver(measured: Section) -> Iterator[str]:
    yield "## The solver"
    yield prose("""
    Milliseconds for one RK4 step on one thread. Ours includes the forcing, the CFL number and the
    budgets; fluidsim's `ns2d` runs unforced, with its CFL number and no output.
    """)
    yield table(
        ["modes", "hyperlcs", "its FFTs alone", "fluidsim"],
        [
            [f"{modes}²", *(1000 * row[key] for key in ("step", "ffts", "fluidsim"))]
            for modes, row in measured["solver"]["steps"].items()
        ],
    )


def _tracers(measured: Section) -> Iterator[str]:
    vector = measured["tracers"]["vector_nanoseconds"]
    yield "## The cost of a velocity evaluation"
    yield prose(f"""
    A whole run on one thread, divided by its evaluations. The limit is the arithmetic of the
    interpolant or formula and of the Runge–Kutta sums, counted in the source, at this CPU's
    measured peak of {vector:.2f} ns for a multiply-add on eight doubles. It leaves out all memory
    traffic, finding the cell, blending snapshots in time, step control and the SVD. The last column
    is what the machine gives two separate processes on one thread each, for comparison.
    """)
    rows = []
    for row in measured["tracers"]["rows"]:
        columns = 6 if row["gradient"] else 2
        limit = (_OPERATIONS[row["flow"]][row["gradient"]] + columns * _STEPPER_OPERATIONS) * vector
        rows.append(
            [FLOWS[row["flow"]], "yes" if row["gradient"] else "no"]
            + [f"{1e9 * row['one'] / row['evaluations']:.1f}", f"{limit:.1f}"]
            + [f"{row['one'] / row['two']:.2f}×", f"{2 * row['one'] / row['side_by_side']:.2f}×"]
        )
    yield table(["flow", "gradient", "ns", "limit, ns", "two threads", "two processes"], rows)
    parts = measured["profile"]
    yield prose(f"""
    The gridded gyre's flow map costs {parts["full"]:.1f} ns an evaluation at a tolerance of 5e-5.
    With the formula in place of the data it costs {parts["formula"]:.1f} ns, which bounds the
    stepper's part. With data eight times coarser each way it costs {parts["coarse"]:.1f} ns: that
    adds the sort, finding the cell and the spline. The rest goes to blending six snapshots in time,
    which reads them from beyond the core's cache, and is shared by few tracers here: there are
    fewer than two for each node of the data.
    """)
    yield prose("""
    The kernels are compiled for the CPU at hand. Compiled for older ones, the gridded gyre's flow
    map still runs, and the assembly shows the widest registers that hold its multiplications (ymm
    is AVX2). No fast-math flag is set. Results have the same bits for any number of threads.
    """)
    yield table(
        ["compiled for", "spline", "formula", "stepper", "seconds", "median difference"],
        [
            [name, *found["registers"], found["seconds"], found["difference"]]
            for name, found in measured["instructions"].items()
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
    On two cores the rebuild takes {(built["figures"] + built["rest"]) / 60:.1f} minutes, compiling
    included: {built["figures"] / 60:.1f} for the data and the six figures, and the rest for the
    audit. It needs {built["peak_mb"] / 1000:.1f} GB of memory a job and
    {built["disk_mb"] / 1000:.1f} GB of disk, beside
    {built["packages_mb"] / 1000:.1f} GB of packages.
    """)


def speed_block(result: Result) -> str:
    measured = result["measured"]
    gridded, ftle = (
        f"{min(ratios):.1f} to {max(ratios):.0f}"
        for name in ("gridded", "gridded_ftle")
        for ratios in [[match.ratio for match in matches(measured["races"][name])]]
    )
    step = measured["solver"]["steps"]["512"]
    return prose(f"""
    At equal or smaller error, a flow map from gridded data is {gridded} times faster than
    NumbaCS's, depending on the tolerance, and an accurate FTLE {ftle} times. A solver step is
    {step["fluidsim"] / step["step"]:.1f} times faster than fluidsim's. These are warm times on
    {in_words(result["provenance"]["hardware"])}; [docs/performance.md](docs/performance.md) has the
    method, cold starts and each target.
    """)


def performance_page(result: Result) -> str:
    measured, origin = result["measured"], result["provenance"]
    lead = f"Measured on {in_words(origin['hardware'])}, at {markdown.origin_in_words(origin)}."
    targets = table(["work", "target", "measured", "met"], target_rows(measured))
    sections = (
        part for section in (_races, _solver, _tracers, _growth) for part in section(measured)
    )
    return markdown.page(["# Performance", prose(lead), targets, prose(_METHOD), *sections])


def write() -> str:
    """Returns the table of targets."""
    result = read_result(RESULTS, BENCHMARKS)
    measured = result["measured"]
    with style.journal_style():
        for draw in (figure.time_against_error, figure.growth):
            style.save(draw(measured), [ROOT / f"figures/performance/{draw.__name__}.png"])
    write_text(ROOT / "docs/performance.md", performance_page(result))
    write_block(ROOT / "README.md", "cost", cost_block(measured))
    write_block(ROOT / "README.md", "speed", speed_block(result))
    return table(["work", "target", "measured", "met"], target_rows(measured))
