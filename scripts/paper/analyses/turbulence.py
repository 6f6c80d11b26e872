"""Section 4.2: LCS of the turbulence by the paper's own algorithm, with seeds on grid nodes."""

import json
from collections.abc import Mapping
from typing import Any

import xarray as xr

import hyperlcs as hl
from hyperlcs.flows.base import Flow
from hyperlcs.lcs.extrema import grid_extrema, radius_filter
from hyperlcs.lcs.method import select_seeds
from hyperlcs.read.snapshots import open_snapshots
from hyperlcs.store.results import open_field, write_result
from paper.job import Job, Progress, run

Settings = Mapping[str, Any]
"""The config's section `turbulence_lcs`."""


def count_seeds(flow: Flow, field: xr.Dataset, radius: float) -> tuple[int, int]:
    """The number of maxima of σ₂ on the grid, and of those that the paper's filter leaves."""
    maxima = grid_extrema(field)
    return len(maxima), len(radius_filter(maxima.start, radius, flow.geometry))


def paper_lcs(flow: Flow, field: xr.Dataset, settings: Settings) -> hl.LCS:
    """Fig. 4.3's seeds. `attrs` also get the counts of maxima, and of what each filter leaves."""
    lcs = hl.find_lcs(flow, field, min_sigma=0, refine=False, **settings)
    maxima, filtered = count_seeds(flow, field, settings["radius"])
    dominant = len(select_seeds(field, "sigma2", settings["radius"], "dominant"))
    lcs.attrs |= {"maxima": maxima, "filtered_maxima": filtered, "dominant_nodes": dominant}
    return lcs


def details(field: xr.Dataset, **sections: Settings) -> dict[str, Any]:
    """Provenance for a result that these sections of the config derive from a stored `field`."""
    source = json.loads(field.attrs["hyperlcs_provenance"])
    return {"settings": source["settings"] | sections, "random_seed": source.get("random_seed")}


def main(job: Job) -> None:
    flow, settings = open_snapshots(job.input.snapshots), job.params.settings
    field = open_field(job.input.field)
    lcs = paper_lcs(flow, field, settings)
    curves = lcs.at(lcs.run.middle_time, progress=Progress())
    trimmed = sum(curve.trimmed for curve in curves.attracting + curves.repelling)
    print(
        f"{lcs.attrs['maxima']:,} maxima, {len(curves.attracting)} seeds advected each way, "
        f"{trimmed} curves trimmed"
    )
    write_result(lcs, job.output[0], **details(field, turbulence_lcs=settings))


if __name__ == "__main__":
    run(main)
