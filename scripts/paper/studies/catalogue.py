"""The studies, in the order of their page. `plan` has their settings and their runs."""

from paper.studies.topics import (
    convergence,
    error_estimates,
    flow,
    grid_seeds,
    refinement,
    seed_count,
    sensitivity,
)

STUDIES = {
    "flow": flow.STUDY,
    "convergence": convergence.STUDY,
    "sensitivity": sensitivity.STUDY,
    "seed_count": seed_count.STUDY,
    "refinement": refinement.STUDY,
    "grid_seeds": grid_seeds.STUDY,
    "error_estimates": error_estimates.STUDY,
}
