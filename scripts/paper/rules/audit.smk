# The audit: measure, judge each claim by its criterion, draw, and compare with the reference.

# As in paper.audit.catalogue, which is too slow to import at every start of Snakemake.
TOPIC_FIGURES = {
    "The main claim": ["main_claim"],
    "Where the shrink lines' errors go": ["pileup"],
    "Incompressibility": ["determinant"],
    "Backward quantities from the forward run": ["backward"],
    "Shrink and stretch lines": ["line_images"],
    "Growth and decay of errors": ["error_growth"],
    "Duffing: the first turn": ["duffing_grids", "duffing_variational"],
    "Duffing: repulsion and the blob": ["duffing_ftle"],
    "The turbulent flow": ["flow"],
    "Maxima and seeds": ["counts"],
    "Advected shrink lines": ["shrink_lines"],
    "Segments and stretch lines": ["segments"],
    "Cost": ["cost"],
    "Compressible flow": ["compressible_seeds"],
}
FIGURE_NAMES = [name for names in TOPIC_FIGURES.values() for name in names]

AUDIT = DATA / "audit.json"
AUDIT_PARTS = DATA / "audit"
MEASURED = [
    AUDIT_PARTS / f"{topic}.json" for topic in ("identities", "duffing", "turbulence", "schemes")
]
AUDIT_GRID_MB = 700e-6 * min(config["tracers"]["grid"], config["audit"]["largest_grid"]) ** 2
AUDIT_FIGURES = {name: FIGURES / f"audit/{name}.png" for name in FIGURE_NAMES}
AUDIT_CAPTIONS = {name: AUDIT_PARTS / f"{name}.caption.rst" for name in FIGURE_NAMES}
DEFAULT_OUTPUTS += [*MEASURED, AUDIT, *AUDIT_FIGURES.values(), *AUDIT_CAPTIONS.values()]
DEFAULT_OUTPUTS += [DOCS / "audit.md", AUDIT_PARTS / "controls.txt"]


report: str((AUDIT_PARTS / "overview.rst").absolute())


rule audit_identities:
    """Claims 1 to 3 and 12: sections 2 and 3, against true backward runs and closed forms."""
    input:
        snapshots=PAPER.snapshots,
        field=PAPER.field,
        code=code("audit/measure/identities.py"),
    output:
        measured=AUDIT_PARTS / "identities.json",
    log:
        LOGS / "audit/identities.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_mb(costs.analysis_mb(PAPER), "turbulence"),
        runtime=minutes(2 * costs.tile_seconds(PAPER)),
    params:
        settings=audit_settings(
            "turbulence",
            "tracers",
            "duffing",
            "turbulence_lcs",
            own=[
                "largest_grid",
                "determinant_grid",
                "backward_grid",
                "maxima",
                "maxima_interval",
                "maxima_grid",
            ],
        ),
    script:
        "../audit/measure/identities.py"


rule audit_duffing:
    """Claims 4 to 6: section 4.1 with every gradient method, on grids of both kinds."""
    input:
        code=code("audit/measure/duffing.py"),
    output:
        measured=AUDIT_PARTS / "duffing.json",
        figure=AUDIT_PARTS / "duffing_variational.nc",
    log:
        LOGS / "audit/duffing.log",
    conda:
        ENVIRONMENT
    threads: min(THREADS, 2)
    resources:
        mem_mb=memory_mb(
            1400e-6 * max(*config["audit"]["duffing_grids"], config["duffing"]["grid"]) ** 2
        ),
        runtime=minutes(100e-6 * sum(grid**2 for grid in config["audit"]["duffing_grids"])),
    params:
        settings=audit_settings("duffing", own=["duffing_grids"]),
    script:
        "../audit/measure/duffing.py"


rule audit_turbulence:
    """The main claim, the pile-up, and claims 7 to 9: the flow, the seeds, the shrink lines."""
    input:
        snapshots=PAPER.snapshots,
        field=PAPER.field,
        code=code("audit/measure/curves_and_counts.py"),
    output:
        measured=AUDIT_PARTS / "turbulence.json",
    log:
        LOGS / "audit/turbulence.log",
    conda:
        ENVIRONMENT
    threads: THREADS
    resources:
        mem_mb=memory_mb(costs.analysis_mb(PAPER) + AUDIT_GRID_MB, "turbulence"),
        runtime=minutes(2 * costs.tile_seconds(PAPER)),
    params:
        settings=audit_settings(
            "turbulence", "tracers", "turbulence_lcs", "shrink_lines", own=["largest_grid"]
        ),
    script:
        "../audit/measure/curves_and_counts.py"


rule audit_schemes:
    """Claims 10 and 11: carry out the paper's scheme and the one with two runs, on samples."""
    input:
        snapshots=PAPER.snapshots,
        field=PAPER.field,
        code=code("audit/measure/schemes.py"),
    output:
        measured=AUDIT_PARTS / "schemes.json",
    log:
        LOGS / "audit/schemes.log",
    conda:
        ENVIRONMENT
    threads: THREADS
    resources:
        mem_mb=memory_mb(costs.analysis_mb(PAPER) + AUDIT_GRID_MB, "turbulence"),
        runtime=minutes(2 * costs.tile_seconds(PAPER)),
    params:
        settings=audit_settings("turbulence", "tracers", "turbulence_lcs", own=["stretch_length"]),
    script:
        "../audit/measure/schemes.py"


rule judge_claims:
    """Apply each claim's criterion to the measurements."""
    input:
        measured=MEASURED,
        code=code("audit/judge.py"),
    output:
        audit=AUDIT,
    log:
        LOGS / "audit/judge.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_mb(),
        runtime=minutes(),
    script:
        "../audit/judge.py"


rule draw_audit:
    """Each topic's figures."""
    input:
        measured=MEASURED,
        variational=rules.audit_duffing.output.figure,
        code=code("audit/figures.py"),
    output:
        [
            report(
                update(AUDIT_FIGURES[name]),
                caption=str(AUDIT_CAPTIONS[name].absolute()),
                category="The audit",
                labels={"claims": f"{place:02}. {title}", "figure": name},
            )
            for place, (title, names) in enumerate(TOPIC_FIGURES.items(), 1)
            for name in names
        ],
    log:
        LOGS / "audit/draw.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_mb(300),
        runtime=minutes(),
    script:
        "../audit/figures.py"


rule audit:
    """The verdicts, as a page and for the report."""
    input:
        audit=AUDIT,
        figures=AUDIT_FIGURES.values(),
        reference=PRESENT_REFERENCE,
        # Written anew whenever the studies are. Naming their results would make every rebuild run them.
        studies=DATA / "studies/members/stale.txt",
        code=code("audit/page.py"),
    output:
        page=DOCS / "audit.md",
        overview=AUDIT_PARTS / "overview.rst",
        captions=AUDIT_CAPTIONS.values(),
    log:
        LOGS / "audit/page.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_mb(),
        runtime=minutes(),
    params:
        other_settings=OTHER_SETTINGS,
        study_settings=STUDY_SETTINGS,
    script:
        "../audit/page.py"


rule check_controls:
    """Fail if a criterion accepted its deliberately wrong input."""
    input:
        audit=AUDIT,
        page=rules.audit.output.page,
        code=code("audit/controls.py"),
    output:
        report=AUDIT_PARTS / "controls.txt",
    log:
        LOGS / "audit/controls.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_mb(),
        runtime=minutes(),
    params:
        required=config["audit"]["require_controls"],
    script:
        "../audit/controls.py"
