import os
import re
import sys
from pathlib import Path

import yaml
from snakemake.exceptions import WorkflowError

ROOT = Path(workflow.basedir)
SOURCES = ROOT / "scripts"
ENVIRONMENT = str(ROOT / "environment.yml")

# Rules and jobs import this checkout's code, and a job keeps to the threads that it was given.
sys.path.insert(0, str(SOURCES))
os.environ.update(
    PYTHONPATH=os.pathsep.join(filter(None, [str(SOURCES), os.environ.get("PYTHONPATH")]))
)
shell.prefix("set -euo pipefail; export NUMBA_NUM_THREADS=$OMP_NUM_THREADS; ")

from hyperlcs.errors import InputError
from paper import costs, topics
from paper.cases import Cases
from paper.config import checked
from paper.imports import source_files
from paper.other_settings import REFERENCE, other_settings, own_folder
from paper.studies.plan import cache_mb, convergence_runs, sensitivity_runs, study_settings

SCHEMA = yaml.safe_load((SOURCES / "paper" / "config.schema.yaml").read_text(encoding="utf-8"))

try:
    config.update(checked(config, SCHEMA))
    # The settings that are not the paper's. Each page lists those on which it depends.
    OTHER_STUDY_SETTINGS = other_settings(config)
    OTHER_SETTINGS = other_settings(config, without=["studies", "films", "gallery"])
    OUTPUT = Path(config["output"]).expanduser()
    if OTHER_STUDY_SETTINGS and OUTPUT.resolve() == ROOT.resolve():
        OUTPUT /= own_folder(OTHER_STUDY_SETTINGS)
        config["output"] = str(OUTPUT)
        print(f"These are not the paper's settings, so the run goes to {OUTPUT}.", file=sys.stderr)
    DATA, DOCS, FIGURES, LOGS = (OUTPUT / name for name in ("data", "docs", "figures", "logs"))
    CASES = Cases(config, DATA)
except InputError as error:
    sys.exit(f"Error: {error}")

# An input of the pages that quote the reference's numbers. A run can do without it.
PRESENT_REFERENCE = [os.path.relpath(REFERENCE)] if REFERENCE.exists() else []

EXECUTION = config["execution"]
THREADS = EXECUTION["threads"]
SHORT_SIMULATION_SECONDS = 60
STUDY_SETTINGS = study_settings(config)

# Each rule file adds its outputs to these lists. They include the data, because a new clone has the
# committed figures already, and Snakemake would otherwise compute nothing.
DEFAULT_OUTPUTS = []
STUDY_OUTPUTS = []
PICTURES = []


wildcard_constraints:
    case=r"turbulence|(ensemble|flows|variants)/[\w.+-]+",
    tile=r"\d+",


def code(*scripts, without=()):
    """Scripts of scripts/paper, and the modules that they import: inputs of the rule that runs them.

    `without` names files or folders under scripts/ that they import, but never run.
    """
    left_out = [SOURCES / name for name in without]
    files = {file for name in scripts for file in source_files(SOURCES / "paper" / name, left_out)}
    return sorted(map(os.path.relpath, files))


# The jobs that make or join fields import these, but none of their numbers depends on them.
CURVES = [
    "hyperlcs/lcs/extrema.py",
    "hyperlcs/lcs/families.py",
    "hyperlcs/tracers/curves.py",
    "hyperlcs/store/curves.py",
    "hyperlcs/store/surfaces.py",
]


def tracer_code(wildcards):
    if CASES[wildcards.case].files:
        return code("advect_grid.py", without=["hyperlcs/read/snapshots.py", *CURVES])
    snapshots = code("../hyperlcs/read/snapshots.py", without=CURVES)
    return sorted({*snapshots, *code("advect_grid.py", without=["hyperlcs/read", *CURVES])})


def memory_mb(arrays_mb=0, case=None):
    """The memory to declare for `arrays_mb` of arrays and, if `case` is given, for its snapshots.

    `arrays_mb` may be a function of the wildcards, and `case` may name one, as in "{case}".
    """

    def declared(wildcards, attempt):
        arrays = arrays_mb(wildcards) if callable(arrays_mb) else arrays_mb
        flow = costs.flow_mb(CASES[case.format(**wildcards)]) if case else 0
        script_mb = costs.PYTHON_MB + flow + arrays
        # A dry run is not told where its jobs would run, so it shows the larger need.
        on_cluster = workflow.non_local_exec_or_dryrun or workflow.remote_exec
        return costs.declared_mb(script_mb, EXECUTION["memory_margin"], attempt, on_cluster)

    return declared


def snapshot_cache_mb(case):
    return cache_mb(CASES[case], config["studies"]["snapshot_cache_mb"])


def measured(case):
    return {name: str(case.folder / f"audit/{name}.json") for name in ON_THE_TURBULENCE}


def claims_of(experiment):
    return [name for name, own in topics.CLAIMS.items() if own == experiment]


def experiment_code(experiment):
    claims = map(topics.script_of, claims_of(experiment))
    return code("audit/measure.py", f"experiments/{experiment}.py", *claims)


def audit_mb(wildcards):
    case = CASES[wildcards.case]
    grid = min(case.tracers["grid"], config["audit"]["largest_grid"])
    return costs.analysis_mb(case) + costs.solver_mb(PAPER) + 900e-6 * grid**2


def grown(case):
    names = ("refined", "unrefined", "samples")
    return {name: str(MEMBERS / case.name / f"{name}.nc") for name in names}


def compared(name):
    """A study's runs as (setting, value, files), and the logs' names of the jobs behind them."""
    if name == "convergence":
        plan, files, steps = convergence_runs, grown, ["curves"]
    elif name == "sensitivity":
        plan, files, steps = sensitivity_runs, measured, [f"audit_{e}" for e in ON_THE_TURBULENCE]
    else:
        return [], []
    series = plan(CASES, STUDY_SETTINGS[name]["tried"])
    runs = [(key, value, case) for key, own in series.items() for value, case in own.items()]
    jobs = {f"{Path(case.snapshots).parent.relative_to(DATA)}/simulate" for *_, case in runs}
    jobs |= {f"{case.name}/{step}" for *_, case in runs for step in ("field", *steps)}
    return [(key, value, files(case)) for key, value, case in runs], sorted(jobs)


def solver_threads(wildcards):
    """On this machine, a short simulation leaves one core to the small jobs.

    They then cost no time, which gains more than a further thread would.
    """
    wanted, cores = EXECUTION["solver_threads"], workflow.resource_settings.cores
    is_local = cores and not (workflow.non_local_exec or workflow.remote_exec)
    if is_local and costs.solver_seconds(CASES[wildcards.case]) < SHORT_SIMULATION_SECONDS:
        return max(min(wanted, cores - 1), 1)
    return wanted


def minutes(seconds=0):
    """The time limit of a job that takes `seconds` on two cores, once its kernels are compiled."""
    return 1 + int((costs.START_SECONDS + seconds) * EXECUTION["time_margin"] / 60)


def only(cases):
    """A wildcard constraint that matches just these cases."""
    return "|".join(re.escape(case.name) for case in cases) or "(?!)"


def check_fit():
    """Stop before the first job if the disk, or this machine's memory, is too small for the run."""
    needs = [
        costs.Need(
            " ".join([job.rule.name, *job.wildcards]),
            job.resources.get("mem_mb", 0),
            job.resources.get("output_mb", 0),
            [Path(file) for file in job.output],
        )
        for job in workflow.dag.needrun_jobs()
    ]
    try:
        costs.check_disk(needs, DATA)
        if not workflow.non_local_exec:
            costs.check_memory(needs)
    except InputError as error:
        raise WorkflowError(str(error)) from None


def order_jobs():
    """Keep the cores busy: first the solver, then the jobs that take them all, then the long ones.

    Most jobs need the solver's output. The others run beside it, and compile the kernels meanwhile.
    A job with several threads would otherwise wait, beside an idle core, for a job with one.
    """
    for each in workflow.rules:
        if each.name == "simulate":
            each.priority = 3
        elif each.resources["_cores"] != 1:
            each.priority = 2
        elif each.name.startswith("audit_"):
            each.priority = 1


def name_jobs():
    """Snakemake announces a job by its rule's `message`, or else lists its hundreds of inputs."""
    if not (workflow.output_settings.dryrun or workflow.output_settings.verbose):
        for each in workflow.rules:
            each.message = f"{each.name} {{wildcards}}" if each.wildcard_names else each.name


def stop_idle_scheduling():
    """Lift Snakemake's default limit of 100 job starts a second, which a local run never reaches.

    Under the limit, each finished job leaves a timer that wakes the scheduler once a second for the
    rest of the run. After a hundred jobs that takes most of a core. No flag turns the limit off.
    """
    limit = workflow.scheduling_settings.max_jobs_per_timespan
    is_default = limit is not None and (limit.max_jobs, limit.timespan) == (100, 1)
    if is_default and not workflow.non_local_exec:
        workflow.scheduler.job_rate_limiter = None


def print_audit():
    """Print the count of verdicts and the comparison with the reference, if the audit was asked for."""
    from paper.audit.reference import summary_of

    if any(job.rule.name == "audit" for job in workflow.dag.jobs):
        try:
            print(summary_of(AUDIT, OTHER_SETTINGS), file=sys.stderr)
        except InputError as error:
            print(f"The audit cannot be compared with its reference. {error}", file=sys.stderr)
