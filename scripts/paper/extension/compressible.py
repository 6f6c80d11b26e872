"""A compressible flow, whose two families grow from different seeds."""

import numpy as np

import hyperlcs as hl
from hyperlcs.lcs.families import FAMILIES
from paper.analyses.stored import figure_data, write_figure_data
from paper.job import Job, run


def main(job: Job) -> None:
    settings, flow = job.params.settings, hl.flows.drifting_cells()
    # Both sets have seeds at x = 0 and y = 0, so the box starts a quarter period earlier.
    axis = np.linspace(-np.pi / 2, 3 * np.pi / 2, settings["grid"], endpoint=False)
    field = hl.deformation_field(flow, axis, axis, 0, settings["duration"])
    lcs = hl.find_lcs(flow, field, min_sigma=0, length=settings["segment_length"], search=False)
    middle = lcs.at(settings["duration"] / 2)
    arrays = {"axis": axis} | {name: field[name].values for name in ("sigma1", "sigma2")}
    for family in FAMILIES:
        arrays |= {
            f"{family}_{when}": getattr(lcs.seeds[family], when) for when in ("start", "middle")
        }
    curves = {family: getattr(middle, family) for family in FAMILIES}
    write_figure_data(figure_data(curves, arrays, settings), job.output[0])


if __name__ == "__main__":
    run(main)
