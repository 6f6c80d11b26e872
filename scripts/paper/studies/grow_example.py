"""A member of the refinement study: a flow in closed form on one tracer grid."""

import hyperlcs as hl
from paper.job import Job, run
from paper.studies.examples import EXAMPLES
from paper.studies.recording import cost_of, grow_both_ways

_WARM_UP_NODES = 9


def main(job: Job) -> None:
    example, settings = EXAMPLES[job.wildcards.example], job.params.settings
    flow, integration = example.flow(), (settings["duration"], job.params.tolerance)
    options = {"radius": settings["radius"]}
    # Loading the compiled kernels belongs to neither cost.
    hl.find_lcs(
        flow,
        example.field(flow, _WARM_UP_NODES, *integration),
        min_sigma=0,
        max_seeds=1,
        search=False,
    )
    with cost_of(flow) as grid_run:
        field = example.field(flow, int(job.wildcards.nodes), *integration)
    grow_both_ways(job, flow, field, options, grid_run=grid_run, shape=field["ftle"].shape)


if __name__ == "__main__":
    run(main)
