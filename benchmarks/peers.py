"""Time hyperlcs and a peer library in turn, on the same task, and measure the errors of both."""

import functools
from typing import Any

import numpy as np

from benchmarks import cases, ocean
from benchmarks.comparisons import RACES, WITH_A_GAP, Section
from benchmarks.processes import (
    PARCELS,
    PARCELS_PINS,
    PEERS,
    PYFTLE,
    PYFTLE_PINS,
    install,
    install_peers,
    work,
)
from paper.studies import reference

LADDER = [1e-3, 1e-4, 1e-5, 1e-6, 1e-7]
"""The tolerances of every task, for hyperlcs and NumbaCS alike."""

PARCELS_HOURS: list[float] = [24, 12, 6, 3]
"""Its steps, for RK4 has no tolerance. The longest is the time between snapshots."""

PYFTLE_STEPS = [0.4, 0.2, 0.1]
"""Of its RK4."""

_TIGHT = {"agulhas_ftle": 1e-12}
_MODES = {"smooth": (cases.SMOOTH_MODES, cases.SMOOTH), "rough": (cases.ROUGH_MODES, cases.ROUGH)}


def _judged(grid: cases.Grid) -> np.ndarray:
    return grid.timed().judged().points().reshape(-1, 2)


def _ftle(gradients: np.ndarray, duration: float) -> np.ndarray:
    return np.log(np.linalg.norm(gradients, 2, axis=(1, 2))) / duration


@functools.cache
def _exact(flow: str) -> tuple[np.ndarray, np.ndarray]:
    """End points and FTLE by SciPy, on the formula of a flow of modes or of the double gyre."""
    if flow in _MODES:
        modes, grid = _MODES[flow]
        ends, gradients = modes.linearised(_judged(grid), grid.duration)
    else:
        grid = cases.GYRE
        ends, gradients = reference.linearised(
            reference.double_gyre, _judged(grid), 0, grid.duration
        )
    return ends, _ftle(gradients, grid.duration)


def _entrant(found: Section, exact: Any, ladder: list[float] = LADDER) -> Section:
    """Seconds and median errors. `exact` has a row for each tracer; a lost one is all wrong."""
    values = np.reshape(found["values"], (len(found["seconds"]), len(exact), -1))
    errors = np.linalg.norm(values - np.reshape(exact, values.shape[1:]), axis=-1)
    return {
        "tolerances": ladder,
        "seconds": found["seconds"],
        "errors": np.median(np.nan_to_num(errors, nan=np.inf), axis=1),
    }


def _ours(names: list[str], **how: Any) -> Section:
    return work("with_hyperlcs", "races", _races(names), **how)


def _races(names: list[str]) -> Section:
    return {"names": names, "tolerances": LADDER, "tight": _TIGHT}


def _both(task: str, keywords: Section) -> Section:
    install_peers()
    return {
        "hyperlcs": work("with_hyperlcs", task, keywords),
        "NumbaCS": work("with_numbacs", task, keywords, PEERS),
    }


def _against_numbacs(names: list[str]) -> Section:
    def exact(name: str, found: Section) -> Any:
        if name in _TIGHT:
            return np.ravel(found["tight"])
        return _exact(name.removesuffix("_ftle"))[name.endswith("_ftle")]

    both = _both("races", _races(names))
    return {
        name: {tool: _entrant(all_[name], exact(name, all_[name])) for tool, all_ in both.items()}
        for name in names
    }


def flow_maps() -> Section:
    races = _against_numbacs([name for name in RACES if not name.endswith("_ftle")])
    for name, found in _ours(list(WITH_A_GAP)).items():
        complete = WITH_A_GAP[name]  # NumbaCS keeps these data, since its splines allow no gap
        races[name] = races[complete] | {"hyperlcs": _entrant(found, _exact(complete)[0])}
    return races


def ftle() -> Section:
    names = [name for name in RACES if name.endswith("_ftle")]
    return _against_numbacs([n for n in names if n != "agulhas_ftle" or cases.AGULHAS.exists()])


def lavd() -> Section:
    """Each tool is judged by its own definition of the mean vorticity."""
    grid = cases.WALL_TO_WALL
    exact = functools.partial(cases.SMOOTH_MODES.lavd, _judged(grid), grid.duration)
    nodes = {"hyperlcs": None, "NumbaCS": grid.timed().x}
    return {
        tool: _entrant(found, exact(nodes[tool])) | {"vortices": found["vortices"]}
        for tool, found in _both("lavd", {"tolerances": LADDER}).items()
    }


def series() -> Section:
    install_peers()
    start, duration = cases.STARTS[-1], cases.WINDOW.duration
    _, gradients = reference.linearised(
        reference.double_gyre, _judged(cases.WINDOW), start, start + duration
    )
    ours = _ours(["series", "series_by_differences"])
    found = {
        "hyperlcs": ours["series"],
        "hyperlcs, method grid": ours["series_by_differences"],
        "NumbaCS": work("with_numbacs", "races", _races(["series"]), PEERS)["series"],
    }
    return {tool: _entrant(each, _ftle(gradients, duration)) for tool, each in found.items()}


def c_grid() -> Section:
    """On one thread, for a process of Parcels has no more."""
    install(PARCELS, PARCELS_PINS)
    exact = ocean.Eddies().exact_ends(ocean.TRACERS.timed().judged()).reshape(-1, 2)
    ours = _ours(["c_grid", "regular_grid"], threads=1)
    theirs = work("with_parcels", "race", {"hours": PARCELS_HOURS}, PARCELS, threads=1)
    return {
        "hyperlcs": _entrant(ours["c_grid"], exact),
        "Parcels": _entrant(theirs, exact, PARCELS_HOURS),
        "regular grid": _entrant(ours["regular_grid"], exact),
    }


def volumes() -> Section:
    """The FTLE of the steady ABC flow, and what surfaces cost beside their field."""
    install(PYFTLE, PYFTLE_PINS)
    grid, names = cases.CUBE.timed().judged(), ["abc_ftle", "gridded_abc_ftle"]
    points = grid.cube().reshape(-1, 3)
    _, gradients = reference.linearised(cases.abc_velocity, points, 0, grid.duration)
    exact, both = _ftle(gradients, grid.duration), _both("races", _races(names))
    races = {name: {tool: _entrant(both[tool][name], exact) for tool in both} for name in names}
    found = work("with_pyftle", "abc_ftle", {"steps": PYFTLE_STEPS}, PYFTLE)
    races["abc_ftle"]["pyFTLE"] = _entrant(found, exact, PYFTLE_STEPS)
    return races | {"surfaces": work("with_hyperlcs", "surfaces", {})}


def curves() -> Section:
    return {
        tool: {"seconds": seconds, "curves": count}
        for tool, (seconds, count) in _both("curves", {}).items()
    }


def maps() -> Section:
    return {
        tool: {
            name: {"seconds": seconds, "curves": count} for name, (seconds, count) in runs.items()
        }
        for tool, runs in _both("maps", {}).items()
    }


def solver() -> Section:
    install_peers()
    steps = {}
    for resolution in cases.sized((256, 512, 1024), (512,)):
        task = {"resolution": resolution}
        theirs = work("with_fluidsim", "step", task, PEERS, threads=1)
        steps[str(resolution)] = work("alone", "step", task, threads=1) | {"fluidsim": theirs}
    return {"steps": steps}
