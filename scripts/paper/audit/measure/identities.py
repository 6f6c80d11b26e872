"""The rule audit_identities: measure the topics of claims 1 to 3 and 12."""

import math

from hyperlcs.read.snapshots import open_snapshots
from hyperlcs.store.results import open_field
from hyperlcs.tracers.run import Run
from paper.audit.identities import PERIODIC_BOX, Example, analytic_examples
from paper.audit.measuring import store
from paper.audit.topics import backward, compressible, incompressibility, line_images
from paper.job import Job, run


def main(job: Job) -> None:
    settings, field = job.params.settings, open_field(job.input.field)
    sizes, field_run = settings["audit"], Run.of(field)
    t1, t2 = field_run.t1, field_run.t2
    examples = analytic_examples(settings["duffing"]["duration"])
    turbulence = Example(open_snapshots(job.input.snapshots), t1, t2, PERIODIC_BOX)
    if field_run.method != "variational":
        field = turbulence.field(sizes["determinant_grid"])
    every = slice(None, None, math.ceil(field.sizes["x"] / sizes["largest_grid"]))
    field = field.isel(x=every, y=every)
    examples["turbulence"] = turbulence
    measured = {
        incompressibility.TOPIC.name: incompressibility.measure(
            examples, field, sizes["determinant_grid"]
        ),
        backward.TOPIC.name: backward.measure(
            examples, sizes, settings["turbulence_lcs"]["radius"]
        ),
        line_images.TOPIC.name: line_images.measure(examples),
        compressible.TOPIC.name: compressible.measure(),
    }
    store(job, measured)


if __name__ == "__main__":
    run(main)
