%YAML 1.1
---
# The authors' part of a CODECHECK configuration. No check has been made, so there is no codechecker,
# report or certificate. To recreate every file below:  ./run snakemake --cores all
# Version 2.0 of the specification requires each author's ORCID, so this file keeps to 1.0.
version: https://codecheck.org.uk/spec/config/1.0/

paper:
  title: "[Re] Attraction-based computation of hyperbolic Lagrangian coherent structures"
  authors:
    - name: The hyperlcs authors
  reference: docs/replication.pdf, an unpublished replication of doi:10.3934/jcd.2015.2.83

manifest:
  - file: docs/replication.pdf
    comment: The article
  - file: data/audit.json
    comment: Every verdict and measurement. The rebuild compares it with reference/audit.json.
  - file: docs/audit.md
    comment: The verdicts, with their criteria and controls
  - file: figures/audit/main.png
    comment: The test of the main claim, which the paper does not have
  - file: figures/extension/surface.png
    comment: A surface in three dimensions, which goes beyond the paper
  - file: figures/fig_1_1_misplaced_manifold.png
    comment: Figure 1.1, a misplaced stable manifold advected forward
  - file: figures/fig_3_1_construction.png
    comment: Figure 3.1, the construction
  - file: figures/fig_4_1_duffing_lcs.png
    comment: Figure 4.1, the repelling LCS of Duffing's oscillator
  - file: figures/fig_4_2_duffing_repulsion.png
    comment: Figure 4.2, the repulsion along both curves, and the blob
  - file: figures/fig_4_3_turbulence_lcs.png
    comment: Figure 4.3, both families of LCS in the turbulence
  - file: figures/fig_4_4_turbulence_shrink_lines.png
    comment: Figure 4.4, advected shrink lines over the advected segments
