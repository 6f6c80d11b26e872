"""Snakemake itself, on the small config:  ./run pytest tests/workflow_runs.py

These whole runs take minutes, so they are a step of CI apart from the other tests.
"""

import os
import re
import shutil
import signal
import subprocess
import time

import numpy as np
import pytest

import hyperlcs as hl
from hyperlcs.files.netcdf import read_dataset
from paper.results import AUDIT, read_result
from paper.usage import job_memory, job_seconds, jobs_matching
from places import ROOT
from workflows import assert_same_bits, command, snakemake, write_currents

FIELD, SNAPSHOTS = "data/turbulence/field.nc", "data/turbulence/snapshots.nc"


def planned(folder, *targets, **changes):
    """The rules that a run would start."""
    return set(re.findall(r"^rule (\w+):", snakemake(folder, *targets, "-n", **changes), re.M))


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    (folder / "console.txt").write_text(snakemake(folder), encoding="utf-8")
    return folder


@pytest.fixture
def checkout(tmp_path):
    """A copy that a test may edit and overwrite."""
    root = tmp_path / "checkout with spaces"
    for name in ("scripts", "configs", "profiles"):
        shutil.copytree(ROOT / name, root / name)
    for name in ("Snakefile", "config.yaml", "environment.yml"):
        shutil.copy(ROOT / name, root)
    return root


def test_the_small_config_runs_end_to_end(built):
    field = hl.load(built / FIELD)
    assert field["ftle"].shape == (96, 96) and (field["ftle"] > 0).all()
    np.testing.assert_allclose(field["determinant"].median(), 1, atol=1e-4)
    assert planned(built) == set()
    assert len(list((built / "figures").glob("fig_*.p[nd][gf]"))) == 12
    verdicts = {
        c["id"]: c["verdict"] for c in read_result(built / "data/audit.json", AUDIT)["claims"]
    }
    assert (verdicts["main"], verdicts["seeds"]) == ("reproduced", "not reproduced")


def test_the_console_shows_progress_and_then_the_result(built):
    console = (built / "console.txt").read_text(encoding="utf-8")
    assert ": simulate case=turbulence" in console and "steps (100%) done" in console
    assert "scripts/" not in console and "runs/settings" not in console
    parts = ["resolution is 96 instead of 512", "Changed verdicts", "The largest changes"]
    assert sorted(parts, key=console.rindex) == parts


@pytest.mark.parametrize(
    "name", ["docs/audit.md", "docs/figures.md", "docs/studies.md", "data/audit/overview.rst"]
)
def test_each_page_opens_with_the_other_settings(built, name):
    text = (built / name).read_text(encoding="utf-8")
    assert "does not judge the paper" in text[:200] and "resolution is 96 instead of 512" in text


def test_other_settings_get_a_folder_of_their_own_and_a_failure_names_its_log(checkout):
    (checkout / "scripts/paper/studies/page.py").write_text(
        "from paper.job import run\nrun(lambda job: 1 / 0)\n"
    )
    console = snakemake(
        checkout, "studies_page", "--show-failed-logs", succeeds=False, root=checkout
    )
    (folder,) = checkout.glob("runs/settings-*")
    log = folder / "logs/studies/page.log"
    assert (
        console.count("ZeroDivisionError") >= 2
        and f"Logfile {log.relative_to(checkout)}" in console
    )
    assert "ZeroDivisionError" in log.read_text(encoding="utf-8")
    assert not (checkout / "docs").exists() and not (checkout / "logs").exists()
    other = snakemake(checkout, "studies_page", "-n", root=checkout, turbulence={"random_seed": 1})
    assert "runs/settings-" in other and folder.name not in other


def test_each_job_keeps_to_the_memory_that_it_declares(built):
    jobs = jobs_matching(built / "logs", "**/*")
    assert len(jobs) >= 2
    for job in jobs:
        peak, declared = job_memory(job)
        assert 0 < peak <= declared, job


def test_snakemake_times_the_long_jobs(built):
    for name in ("simulate", "field", "lcs", "shrink_lines"):
        assert job_seconds(built / "logs/turbulence" / name) > 0


@pytest.mark.parametrize("limit", [(), ("--max-jobs-per-timespan", "50/1s")])
def test_the_scheduler_sleeps_while_jobs_run_unless_a_rate_limit_is_given(tmp_path, limit):
    # The solver takes both cores, so the other job waits for it.
    both_cores = ("--set-threads", "simulate=2")
    console = snakemake(tmp_path, SNAPSHOTS, "studies_page", "--verbose", *both_cores, *limit)
    selections = console.count("Resources before job selection")
    assert selections > 2 if limit else selections == 2


def test_a_setting_reruns_just_what_depends_on_it(built):
    harmless = {"checkpoint_seconds": 5, "threads": 1}
    assert planned(built, FIELD, tracers={"grid": 64}, execution=harmless) == {"deformation_field"}
    assert planned(built, FIELD, turbulence={"cfl": 0.5}) == {"simulate", "deformation_field"}


def test_a_misspelt_key_or_a_run_too_large_stops_before_any_job(tmp_path):
    output = snakemake(tmp_path, succeeds=False, tracers={"gird": 64})
    assert "tracers.gird is not a setting. Did you mean grid?" in output
    output = snakemake(tmp_path, SNAPSHOTS, succeeds=False, turbulence={"resolution": 2**22})
    assert "MB of disk" in output and not (tmp_path / "logs").exists()


def test_a_killed_tiled_run_resumes_and_follows_edits(built, checkout, tmp_path):
    root, folder = checkout, tmp_path / "run"
    options = {"root": root, "execution": {"tiles": 2, "checkpoint_seconds": 0.05}}

    arguments = command(folder, FIELD, "--cores", "2", "--quiet", **options)
    with subprocess.Popen(arguments, cwd=root, start_new_session=True) as workflow:
        while not (folder / f"{SNAPSHOTS}.checkpoint/state.nc").exists():
            assert workflow.poll() is None
            time.sleep(0.005)
        os.killpg(workflow.pid, signal.SIGKILL)
    snakemake(folder, FIELD, "--unlock", **options)
    assert "Going on from the checkpoint" in snakemake(folder, FIELD, **options)
    for name in (SNAPSHOTS, FIELD):
        assert_same_bits(folder / name, built / name)

    def after_editing(*modules):
        for module in modules:
            with (root / "scripts/hyperlcs" / module).open("a") as file:
                file.write("# edited\n")
        return planned(folder, FIELD, **options)

    assert after_editing("tracers/curves.py", "lcs/search.py", "read/axes.py") == set()
    assert after_editing("kernels/stepper.py") == {"field_tile", "gather_field"}


def test_an_ensemble_and_a_users_files_go_through_the_same_rules(tmp_path):
    flow = write_currents(tmp_path / "currents.nc") | {"files": str(tmp_path / "curr*.nc")}
    snakemake(
        tmp_path,
        "ensemble",
        "flows",
        flows={"sea": flow},
        turbulence={"end_time": 2, "snapshot_start": 1},
        tracers={"t1": 1, "t2": 2, "grid": 16},
        execution={"threads": 1, "solver_threads": 1},
    )
    summary = read_dataset(tmp_path / "data/ensemble/summary.nc", {"ensemble": 1})
    member = hl.load(tmp_path / "data/ensemble/seed-2/field.nc")
    assert summary["mean_ftle"].sel(random_seed=2) == pytest.approx(member["ftle"].mean().item())
    assert len(set(summary["mean_ftle"].values)) == 2
    field = hl.load(tmp_path / "data/flows/sea/field.nc")
    assert field["t2"] == np.datetime64("2006-11-27") and np.isfinite(field["ftle"]).any()
