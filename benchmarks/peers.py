"""Time hyperlcs and a peer library in turn, on the same task."""

import functools
from collections.abc import Collection
from typing import Any

import numpy as np

from benchmarks import cases
from benchmarks.processes import from_cold, install_peers, work
from paper.studies import reference

DEFAULT_TOLERANCE = 1e-6
"""Both libraries have this default."""

OUR_TOLERANCES = [1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10]
# NumbaCS's error on the gridded gyre levels off between two of those, so that task has more.
_BETWEEN = {"gridded": [5e-4, 2e-4, 5e-5, 2e-5]}
_THEIRS = {
    "gridded": [1e-3, 1e-4, 1e-5, 1e-6, 1e-7],
    "gridded_ftle": [1e-4, 1e-5, 1e-6, 1e-7],
    "agulhas_ftle": [1e-5, 1e-6, 1e-7, 1e-8],
    "built_in": [1e-3, 1e-4, 1e-6, 1e-8],
    "function": [1e-3, 1e-4, 1e-6, 1e-8],
}
_TIGHT = 1e-12


@functools.cache
def _exact() -> tuple[np.ndarray, np.ndarray]:
    """The double gyre's end points and FTLE, by SciPy."""
    points, duration = cases.GYRE.judged().points(), cases.GYRE.duration
    ends, gradients = reference.linearised(
        reference.double_gyre, points.reshape(-1, 2), 0, duration
    )
    ftle = np.log(np.linalg.norm(gradients, 2, axis=(1, 2))) / duration
    return ends.reshape(points.shape), ftle.reshape(points.shape[:2])


def _entrant(worker: str, name: str, tolerances: list[float]) -> dict[str, Any]:
    tight = _TIGHT if name == "agulhas_ftle" else None
    found = work(worker, "race", {"work": name, "tolerances": tolerances, "tight": tight})
    differences = np.array(found["values"]) - (found["tight"] or _exact()[name.endswith("ftle")])
    errors = np.linalg.norm(differences.reshape(*differences.shape[:3], -1), axis=-1)
    return {
        "tolerances": tolerances,
        "seconds": found["seconds"],
        "errors": np.median(np.nan_to_num(errors, nan=np.inf), axis=(1, 2)),
        "cold": from_cold(worker, "once", {"work": name, "tolerance": DEFAULT_TOLERANCE}),
    }


def races(names: Collection[str] = _THEIRS) -> dict[str, Any]:
    install_peers()
    return {
        name: {
            "hyperlcs": _entrant(
                "with_hyperlcs", name, sorted(OUR_TOLERANCES + _BETWEEN.get(name, []))[::-1]
            ),
            "NumbaCS": _entrant("with_numbacs", name, tolerances),
        }
        for name, tolerances in _THEIRS.items()
        if name in names and (name != "agulhas_ftle" or cases.AGULHAS.exists())
    }


def curves() -> dict[str, Any]:
    install_peers()
    return {
        name: dict(
            zip(("seconds", "curves"), work(worker, "curves", {"repeat": True}), strict=True)
        )
        | {"cold": from_cold(worker, "curves", {"repeat": False})}
        for name, worker in (("hyperlcs", "with_hyperlcs"), ("NumbaCS", "with_numbacs"))
    }


def solver() -> dict[str, Any]:
    install_peers()
    steps = {
        str(resolution): work("alone", "step", {"resolution": resolution}, threads=1)
        | {"fluidsim": work("with_fluidsim", "step", {"resolution": resolution}, threads=1)}
        for resolution in (256, 512, 1024, 2048)
    }
    cold = {
        name: from_cold(worker, "step", {"resolution": 512, "repeat": False}, threads=1)
        for name, worker in (("hyperlcs", "alone"), ("fluidsim", "with_fluidsim"))
    }
    return {"steps": steps, "cold": cold}
