# Attraction-based computation of hyperbolic Lagrangian coherent structures, by Karrasch,
# Farazmand and Haller (2015), rebuilt from nothing:  ./run snakemake --cores all

from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")


configfile: Path(workflow.basedir, "config.yaml")


# Output folders, the check of the settings, and helpers for the rules' inputs and resources.
include: "scripts/paper/rules/common.smk"
# Section 4.2: two-dimensional turbulence, and the deformation of a tracer grid in it.
include: "scripts/paper/rules/turbulence.smk"
# Sections 1, 3, 4.1 and 4.2: the six figures.
include: "scripts/paper/rules/figures.smk"
# Each claim of the paper, measured and judged.
include: "scripts/paper/rules/audit.smk"
# Beyond the paper: films, a compressible flow, and a surface in three dimensions.
include: "scripts/paper/rules/extension.smk"
# Pictures of what the command does.
include: "scripts/paper/rules/gallery.smk"
# The drawing of those figures, from stored results alone.
include: "scripts/paper/rules/drawings.smk"
# Other flows, convergence, and the library's additions to the paper.
include: "scripts/paper/rules/studies.smk"
# The write-up, from all of the above.
include: "scripts/paper/rules/article.smk"
# Larger runs: tiles, ensembles, and your own velocity files.
include: "scripts/paper/rules/scaling.smk"


rule all:
    """The data, the figures, the audit and the article."""
    default_target: True
    input:
        DEFAULT_OUTPUTS,


rule studies:
    """Whether the results depend on what the paper left open."""
    input:
        STUDY_OUTPUTS,


rule gallery:
    """The pictures that show the command at work."""
    input:
        GALLERY_OUTPUTS,


order_jobs()
name_jobs()


onstart:
    check_fit()
    stop_idle_scheduling()


onsuccess:
    print_audit()
