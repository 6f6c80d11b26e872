"""What the workflow decides before any job runs: settings, dependencies and needs."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml
from snakemake.utils import update_config

from hyperlcs.errors import InputError
from paper import costs, imports
from paper.cases import Cases
from paper.config import checked
from places import ROOT


def read(name):
    return yaml.safe_load((ROOT / name).read_text(encoding="utf-8"))


def cases(changes="{}"):
    config = read("config.yaml")
    update_config(config, yaml.safe_load(changes))
    return Cases(checked(config, read("scripts/paper/config.schema.yaml")), Path("data"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ("turbulence: {viscocity: 1}", "turbulence.viscocity is not a .* Did you mean viscosity"),
        ("tracer: {grid: 64}", "tracer is not a setting. Did you mean tracers"),
        ("turbulence: {viscosity: -1}", "turbulence.viscosity: -1.0 is less than"),
        ("turbulence: {viscosity: .nan}", "turbulence.viscosity: 'nan' is not of type"),
        ("turbulence: {resolution: 100.5}", "turbulence.resolution: 100.5 is not of type"),
        ("turbulence: {cfl: yes}", "turbulence.cfl: True is not of type"),
        ("turbulence: {snapshot_interval: 0.3}", "snapshot_interval must divide"),
        ("tracers: {method: exact}", "tracers.method: 'exact' is not one of"),
        ("tracers: {t2: 101}", "tracers.t2 is 101, outside the snapshots"),
        ("tracers: {t2: 50}", "must differ"),
        ("tracers:", "tracers: None is not of type"),
        ("flows: {a: {files: a.nc}}", "flows.a.t1 is missing"),
        (
            "flows: {a: {files: 'no*.nc', t1: 2006-11-24, t2: 1, "
            "x: &x {first: 0, last: 1, count: 5}, y: *x}}",
            "flows.a.files: no file matches",
        ),
        (
            "flows: {a: {files: a.nc, lost: stop, method: grid, t1: 0, t2: 1, "
            "x: &x {first: 0, last: 1, count: 5}, y: *x}}",
            "flows.a.lost: stop needs the method",
        ),
    ],
)
def test_a_wrong_setting_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        cases(changes)


def test_numbers_may_be_written_as_people_write_them():
    case = cases("turbulence: {viscosity: 1e-4, resolution: '256'}")["turbulence"]
    assert (case.turbulence["viscosity"], case.turbulence["resolution"]) == (1e-4, 256)


def test_cases_share_a_simulation_only_if_its_settings_are_equal():
    known = cases()
    paper = known["turbulence"].snapshots
    assert known.add("variants/a", tracers={"grid": 64}, every=2).snapshots == paper
    assert known.add("variants/b", turbulence={"cfl": 0.5}).snapshots != paper


@pytest.mark.parametrize("grid", [8, 512, 1049, 1620, 4096])
def test_no_tile_is_empty_or_holds_a_large_grid(grid):
    tiles = cases(f"{{tracers: {{grid: {grid}}}, execution: {{tiles: 10}}}}")["turbulence"].tiles
    assert min(10, grid) <= tiles <= grid and -(-grid // tiles) * grid <= 1_100_000
    assert (cases(f"tracers: {{grid: {grid}}}")["turbulence"].tiles == 1) == (grid <= 512)


def test_a_run_that_cannot_fit_is_refused(tmp_path):
    free = shutil.disk_usage(tmp_path).free // 10**6
    costs.check_disk([costs.Need("job", 0, free // 4, [])], tmp_path / "new")
    with pytest.raises(InputError, match="MB of disk"):
        costs.check_disk([costs.Need("job", 0, free // 4, [])] * 4, tmp_path / "new")
    costs.check_memory([costs.Need("job", 100, 0, [])])
    with pytest.raises(InputError, match="The job huge needs .* MB of memory"):
        costs.check_memory([costs.Need("job", 100, 0, []), costs.Need("huge", 10**9, 0, [])])


def test_a_script_depends_on_just_the_modules_that_it_uses(tmp_path, monkeypatch):
    files = {
        "script.py": "import os\nimport lib as l\nfrom lib.sub import a\nl.used()",
        "lib/__init__.py": "from lib.one import used\nfrom lib.two import unused",
        "lib/one.py": "if TYPE_CHECKING:\n import lib.two\ndef used():\n from .late import x",
        "lib/two.py": "",
        "lib/late.py": "import lib.one",
        "lib/sub/__init__.py": "",
        "lib/sub/a.py": "",
        "lib/sub/b.py": "",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(imports, "SOURCES", tmp_path)

    def found(*without):
        paths = imports.source_files(tmp_path / "script.py", [tmp_path / name for name in without])
        return {path.stem for path in paths}

    assert found() == {"script", "one", "late", "a"}
    assert found("lib/one.py") == {"script", "a"}


def test_run_without_a_supported_python_says_what_to_do(tmp_path):
    for name in ("run", "requirements.txt"):
        shutil.copy(ROOT / name, tmp_path)
    environment = os.environ | {"PYTHON": "false"}
    run = subprocess.run([tmp_path / "run", "true"], env=environment, capture_output=True)
    assert run.returncode == 1 and b"no Python 3.11 to 3.14" in run.stderr
    assert not (tmp_path / ".venv").exists()
