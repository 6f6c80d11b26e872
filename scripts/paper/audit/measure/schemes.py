"""Claims 10 and 11: the paper's scheme against the one with two runs, both really carried out."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import xarray as xr

import hyperlcs as hl
from hyperlcs.curves import MaterialLine
from hyperlcs.deformation.field import axes_of
from hyperlcs.distance import nearest_on_curve
from hyperlcs.flows.base import Flow
from hyperlcs.io.snapshots import open_snapshots
from paper.analyses.arcs import evenly_spaced, length
from paper.audit.measuring import percentiles, store
from paper.job import Job, run
from paper.machine import hardware

ONE_RUN, SHORT, WHOLE = "one run", "two runs, short lines", "two runs, whole lines"


class _Ledger:
    def __init__(self, flow: Flow) -> None:
        self.flow = flow
        parts = ("forward grid", "backward grid", "curves")
        self.evaluations = {name: dict.fromkeys(parts, 0) for name in (ONE_RUN, SHORT, WHOLE)}
        self.seconds = {name: dict.fromkeys(parts, 0.0) for name in self.evaluations}

    @contextmanager
    def charge(self, part: str, *schemes: str) -> Iterator[None]:
        """Work that several schemes share is done once, and charged to each."""
        count, started = self.flow.evaluations, time.perf_counter()
        yield
        for scheme in schemes:
            self.evaluations[scheme][part] += self.flow.evaluations - count
            self.seconds[scheme][part] += time.perf_counter() - started


def compare_schemes(
    flow: Flow,
    axis: np.ndarray,
    t1: float,
    t2: float,
    *,
    field_options: Mapping[str, Any],
    seed_options: Mapping[str, Any],
    stretch_length: float,
) -> dict[str, Any]:
    """Both families at the middle time, by each scheme, with the same resolution and budget."""
    ledger, middle = _Ledger(flow), (t1 + t2) / 2
    # Kernels compile or load on first use, which no scheme should pay for.
    trial = hl.deformation_field(
        flow, axis[:3], axis[:3], t1, t1 + (t2 - t1) / 100, **field_options
    )
    hl.advect(flow, [[0.0, 0.0]], t1, trial["t2"].item())

    with ledger.charge("forward grid", ONE_RUN, SHORT, WHOLE):
        forward = hl.deformation_field(flow, axis, axis, t1, t2, **field_options)
        lcs = hl.find_lcs(flow, forward, refine=False, **seed_options)
    with ledger.charge("curves", ONE_RUN):
        ours = lcs.at(middle)
    with ledger.charge("backward grid", SHORT, WHOLE):
        backward = hl.deformation_field(flow, axis, axis, t2, t1, **field_options)
        backward_lcs = hl.find_lcs(flow, backward, refine=False, **seed_options)

    resolution = lcs.seeding.settings.resolution

    def stretch_lines(field: xr.Dataset, seeds: np.ndarray, size: float) -> hl.Lines:
        lines = hl.stretch_lines(flow, field, seeds, size)
        return lines.at(middle, spacing=resolution.spacing, max_length=resolution.max_length)

    images = {}
    for scheme, size in ((SHORT, lcs.length), (WHOLE, stretch_length)):
        with ledger.charge("curves", scheme):
            images[scheme] = stretch_lines(forward, lcs.seeds["attracting"].start, size)
            stretch_lines(backward, backward_lcs.seeds["repelling"].start, size)

    # The backward grid has seeds of its own; claim 10 needs its lines through ours.
    repelling = stretch_lines(backward, lcs.seeds["repelling"].end, stretch_length)
    cell = axes_of(forward)[0].spacing
    return {
        "evaluations": ledger.evaluations,
        "seconds": ledger.seconds,
        "cell": cell,
        "segments": {
            "attracting": _agreement(ours.attracting, images[WHOLE], cell),
            "repelling": _agreement(ours.repelling, repelling, cell),
        },
    }


def _agreement(
    segments: Sequence[MaterialLine], lines: Sequence[MaterialLine], cell: float
) -> dict[str, Any]:
    """What lies beyond the end of a line, which was trimmed or met a singularity, is left out."""
    found, total = [np.zeros(0)], 0
    for segment, line in zip(segments, lines, strict=True):
        points = evenly_spaced(segment, 2 * cell)
        distances, beyond = nearest_on_curve(points, line.points, line.labels)
        found.append(distances[~beyond])
        total += len(points)
    distances = np.concatenate(found)
    return {
        "distances": percentiles(distances),
        "near": np.mean(distances < cell),
        "compared": np.divide(len(distances), total),
        "coverage": np.divide(sum(map(length, segments)), sum(map(length, lines))),
    }


def main(job: Job) -> None:
    settings = job.params.settings
    tracers = settings["tracers"]
    grid = min(tracers["grid"], settings["audit"]["largest_grid"])
    measured = compare_schemes(
        open_snapshots(job.input.snapshots),
        np.arange(grid) * (2 * np.pi / grid),
        tracers["t1"],
        tracers["t2"],
        field_options={key: tracers[key] for key in ("method", "tolerance")},
        seed_options=settings["turbulence_lcs"],
        stretch_length=settings["audit"]["stretch_length"],
    )
    store(job, measured, hardware=hardware() | {"cores": job.threads})


if __name__ == "__main__":
    run(main)
