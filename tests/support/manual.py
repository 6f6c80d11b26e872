"""Find the examples in a page of the manual, and run them as a reader would."""

import glob
import re
import shlex
import subprocess
import sys
import textwrap
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml

import model_files
from hyperlcs.cli import main
from hyperlcs.errors import HyperlcsWarning
from places import ROOT
from velocity_files import ocean

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

NOT_RUN = {
    "./run pytest": "CI runs it",
    "./run snakemake --report": "it needs a finished rebuild, after which CI runs it",
    "./run python -m paper.audit.reference check": "the same",
    "./run python -m paper.audit.reference compare": "it needs two finished rebuilds",
    "./run python -m paper.audit.reference accept": "it rewrites committed files",
    "./run python -m benchmarks": "it installs the peers, and takes long",
}
"""The beginnings of the only commands that are passed over, each with its reason."""

WITHOUT_WARNINGS = {"README.md", "reference.md"}
"""A newcomer tries these first, so their Python must not warn."""

NOT_CODE = {"text", "json", "csv", "math", "bibtex", "mermaid"}

_FENCED = re.compile(r"^[ \t]*(`{3,}|~{3,})([^\n]*)\n(.*?)^[ \t]*\1[ \t]*$", re.M | re.S)


class Example(NamedTuple):
    line: int
    kind: str  # "python", "hyperlcs", "snakemake" or "config"
    text: str


def examples(page):
    """Those of a page, in order. A block or command of an unknown kind is an error."""
    text, found = page.read_text(encoding="utf-8"), []
    for block in _FENCED.finditer(text):
        line = text.count("\n", 0, block.start(3)) + 1
        language, body = block[2].strip(), textwrap.dedent(block[3])
        if language == "python":
            found.append(Example(line, "python", body))
        elif language == "yaml":
            found.append(Example(line, "config", body))
        elif language == "sh":
            found += _commands(body, page, line)
        elif language not in NOT_CODE:
            known = ", ".join(["python", "sh", "yaml", *sorted(NOT_CODE)])
            raise ValueError(f"{page.name}:{line}: mark the block as one of {known}.")
    if re.search(r"^[ \t>]*(```|~~~)", _FENCED.sub("", text), re.M):
        raise ValueError(f"{page.name}: a block is quoted or not closed.")
    return found


def _commands(block, page, line):
    for text in block.replace("\\\n", " ").splitlines():
        command = shlex.join(shlex.split(text, comments=True))
        if not command or command.startswith(tuple(NOT_RUN)):
            continue
        if command.startswith("hyperlcs "):
            yield Example(line, "hyperlcs", text)
        elif command.startswith("./run snakemake"):
            yield Example(line, "snakemake", text)
        else:
            raise ValueError(f"{page.name}:{line}: `{command}` is not run. Add why to NOT_RUN.")


def run_page(page, chosen=None):
    """Its examples, or the `chosen` ones, in the current folder. Python blocks share variables."""
    variables = {"__name__": "__main__"}
    for line, kind, text in chosen or examples(page):
        print(f"{page.name}:{line}: {text.splitlines()[0]}")
        if kind == "python":
            with warnings.catch_warnings():
                if page.name in WITHOUT_WARNINGS:
                    warnings.simplefilter("error", HyperlcsWarning)
                # Padded, so that a traceback shows the page's own lines.
                exec(compile("\n" * (line - 1) + text, page, "exec"), variables)
        elif kind == "hyperlcs":
            _run_command(shlex.split(text, comments=True)[1:], re.findall("'(.*?)'", text))
        elif kind == "snakemake":
            _dry_run(shlex.split(text, comments=True)[2:])
        else:
            _try_config(text)


def _run_command(words, quoted):
    matches = {word: sorted(glob.glob(word)) for word in words if word not in quoted}
    arguments = [name for word in words for name in matches.get(word) or [word]]
    try:
        status = main(arguments)
    except SystemExit as stop:
        status = stop.code
    assert status == 0, f"hyperlcs {' '.join(words)}"
    for flag, name in zip(words, words[1:], strict=False):
        if flag in ("-o", "--output", "--plot", "--animate"):
            assert Path(name).stat().st_size > 0


def _dry_run(arguments):
    for name in ("Snakefile", "config.yaml", "configs", "profiles", "reference", "scripts"):
        if not Path(name).exists():
            Path(name).symlink_to(ROOT / name)
    command = [sys.executable, "-m", "snakemake", "--dry-run", *arguments]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 0, (run.stdout + run.stderr)[-3000:]


def _try_config(text):
    """It is kept as mine.yaml, the name by which the pages' commands know it."""
    text = text.replace("/path/to/", f"{Path.cwd()}/")
    Path("mine.yaml").write_text(text, encoding="utf-8")
    targets = [name for name in ("ensemble", "flows") if name in yaml.safe_load(text)]
    _dry_run([*targets, "--cores", "all", "--configfile", "mine.yaml"])


def write_data(folder):
    """Small files under the names that the pages use. An example of new files adds them here."""
    _write_days(
        folder / "currents", "2002-01-01", np.arange(12, 38.1, 0.5), np.arange(-45, -28.9, 0.5)
    )
    _write_days(folder / "altimetry", "2006-11-24", np.arange(-8, 10.1), np.arange(-38, -23.9))
    _write_coast_and_wind(folder)
    _write_insight_frames(folder / "piv")
    _write_roms_run(folder / "roms")


def _write_roms_run(folder):
    """Two days of a current on a bent C-grid with an island, and the mesh in a file of its own."""
    folder.mkdir()
    files = model_files.roms()
    history = files["ocean_his.nc"]
    files["ocean_his.nc"] = history.assign_coords(ocean_time=history.ocean_time.copy(data=[0, 48]))
    model_files.write(files, folder)


def _write_days(folder, first, lon, lat):
    """A month of eddies, with land in the north-east corner."""
    folder.mkdir()
    month = ocean(lon, lat, np.zeros(1))
    for day in range(31):
        x, y = 0.9 * month.lon + 0.04 * day, 1.1 * month.lat + 0.3 * np.sin(day / 5)
        date = np.datetime64(first) + day
        snapshot = month.assign_coords(time=[date.astype("datetime64[ns]")])
        snapshot.u[0] = 0.22 * np.cos(y) * np.sin(x) + 0.03 * np.sin(0.4 * y)
        snapshot.v[0] = -0.2 * np.sin(y) * np.cos(x) + 0.03 * np.cos(0.3 * x)
        is_sea = (month.lon < lon[-4]) | (month.lat < lat[-4])
        snapshot.where(is_sea).to_netcdf(folder / f"{date}.nc")


def _write_coast_and_wind(folder):
    """Twelve days of eddies along a coast, and a wind on a coarser grid every six hours."""
    sea = ocean(np.arange(16, 34, 0.25), np.arange(-40, -31, 0.25), np.arange(12.0))
    day = (sea.time - sea.time[0]) / np.timedelta64(1, "D")
    offshore = 0.3 * np.sin(0.9 * sea.lon) - 33.8 - sea.lat
    psi = 0.2 * np.tanh(offshore) * (1 + np.sin(1.2 * sea.lon + 0.1 * day) * np.sin(1.3 * offshore))
    for name, part in (("u", psi.differentiate("lat")), ("v", -psi.differentiate("lon"))):
        sea[name].values[:] = part.where(offshore > 0).transpose(*sea[name].dims)
    wind = ocean(np.arange(0.0, 60), np.arange(-60.0, -10), np.arange(0, 12, 0.25))
    wind["u"].values[:], wind["v"].values[:] = 10 * wind["u"] - 4, 5 * wind["v"]
    for name, data in (("coastal", sea), ("wind", wind)):
        (folder / name).mkdir()
        data.to_netcdf(folder / name / "2002-01.nc")
    (folder / "sightings.csv").write_text(
        "name,lon,lat,time\nraft,25.2,-34.4,2002-01-08T06:00\nslick,26.5,-34.6,2002-01-09T14:30\n"
    )


def _write_insight_frames(folder):
    """Cells that drift, in mm and m/s."""
    folder.mkdir()
    x, y = (part.ravel() for part in np.meshgrid(np.arange(1, 33) / 2, np.arange(24, 0, -1) / 2))
    header = (
        'TITLE="run" VARIABLES="X mm", "Y mm", "U m/s", "V m/s", "CHC", ZONE I=32, J=24, F=POINT'
    )
    for frame in range(11):
        phase = 0.8 * x - 0.1 * frame
        u, v = 0.05 * np.sin(phase) * np.cos(0.8 * y), -0.05 * np.cos(phase) * np.sin(0.8 * y)
        rows = np.column_stack([x, y, u, v, np.ones_like(x)])
        np.savetxt(folder / f"run{frame:03}.vec", rows, "%.6g", ", ", header=header, comments="")
