"""Claims 7 to 9, from the stored flow and the figures' deformation field."""

from hyperlcs.deformation.run import Run
from hyperlcs.io.fields import open_field
from hyperlcs.io.snapshots import open_snapshots, read_history
from paper.audit.measure.counts import counts_by_grid
from paper.audit.measure.flow import flow_state
from paper.audit.measure.shrink_lines import shrink_line_distances
from paper.audit.measuring import store
from paper.job import Job, run


def main(job: Job) -> None:
    settings = job.params.settings
    flow, field = open_snapshots(job.input.snapshots), open_field(job.input.field)
    resolution, viscosity = (settings["turbulence"][key] for key in ("resolution", "viscosity"))
    seeds = {key: settings["turbulence_lcs"][key] for key in ("radius", "length", "max_seeds")}
    field_run = Run.of(field)
    measured = {
        "flow": flow_state(
            read_history(job.input.snapshots), resolution, viscosity, field_run.t1, field_run.t2
        ),
        "counts": counts_by_grid(flow, field, seeds["radius"], settings["audit"]["largest_grid"]),
        "shrink_lines": shrink_line_distances(
            flow, field, shrink_length=settings["shrink_lines"]["length"], **seeds
        ),
    }
    store(job, measured)


if __name__ == "__main__":
    run(main)
