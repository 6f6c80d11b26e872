"""The studies, in the order of their page. `plan` has their settings and their runs."""

from paper.studies.topics import (
    convergence,
    error_estimates,
    flow,
    forcings,
    grid_seeds,
    main_claim,
    refinement,
    seed_count,
    sensitivity,
    settled,
)

STUDIES = {
    "main_claim": main_claim.STUDY,
    "forcings": forcings.STUDY,
    "sensitivity": sensitivity.STUDY,
    "seed_count": seed_count.STUDY,
    "flow": flow.STUDY,
    "convergence": convergence.STUDY,
    "refinement": refinement.STUDY,
    "grid_seeds": grid_seeds.STUDY,
    "settled": settled.STUDY,
    "error_estimates": error_estimates.STUDY,
}
