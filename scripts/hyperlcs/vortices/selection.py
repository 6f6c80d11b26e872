"""From cores to vortices that do not overlap."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hyperlcs.advection import Progress
from hyperlcs.deformation.run import Run
from hyperlcs.flows.base import Flow
from hyperlcs.vortices import loops
from hyperlcs.vortices.cores import Core
from hyperlcs.vortices.refinement import Refinement
from hyperlcs.vortices.result import REASONS, Vortex, Vortices


def select_vortices(
    flow: Flow,
    run: Run,
    cores: Sequence[Core],
    attrs: Mapping[Any, Any],
    progress: Progress | None = None,
) -> Vortices:
    """Refine each core in turn, unless an earlier one's vortex holds it.

    The flow map is one-to-one, so boundaries that are apart at t1 are apart at all times.
    """
    geometry, lives, narrowed = run.geometry, [], 0
    faults: Counter[str | None] = Counter()
    taken: list[np.ndarray] = []
    for done, core in enumerate(cores):
        if progress is not None:
            progress(done, len(cores))
        if any(loops.overlap(loop, core.place[None], geometry.periods) for loop in taken):
            continue
        refinement = Refinement(flow, run, attrs["boundary"], core, taken)
        if (result := refinement.boundary()) is None:
            faults[refinement.fault] += 1
            continue
        found, error = result
        stretch = loops.perimeter(found.end, geometry) / loops.perimeter(found.start, geometry)
        lasting = {"stretch": stretch, "sense": int(np.sign(core.spin)), "level": found.level}
        lasting["relative_area_error"] = error
        lives.append([Vortex.within(loop, geometry, **lasting) for loop in found[:2]])
        taken.append(found.start)
        narrowed += found.is_narrowed
    if progress is not None and cores:
        progress(len(cores), len(cores))
    lives.sort(key=lambda life: -life[0].area)
    counts = {f"dropped_{reason}": faults[reason] for reason in REASONS} | {"narrowed": narrowed}
    ends = {run.t1: [start for start, _ in lives], run.t2: [end for _, end in lives]}
    return Vortices(flow, run, {**attrs, **counts}, ends)
