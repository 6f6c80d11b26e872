# The audit: run the experiments, judge each claim by its criterion, draw, and write the page.

AUDIT = DATA / "audit.json"
AUDIT_PARTS = DATA / "audit"
AUDIT_FIGURES = [FIGURES / f"audit/{name}.png" for name in topics.DRAWN_CLAIMS]
AUDIT_CAPTIONS = [AUDIT_PARTS / f"{name}.caption.rst" for name in topics.DRAWN_CLAIMS]
CLAIM_SCRIPTS = list(map(topics.script_of, topics.CLAIMS))
ON_THE_TURBULENCE = ("accuracy", "turbulence")
MEASURED = [*measured(PAPER).values(), AUDIT_PARTS / "closed_forms.json"]
DEFAULT_OUTPUTS += [*MEASURED, AUDIT, *AUDIT_FIGURES, *AUDIT_CAPTIONS]
DEFAULT_OUTPUTS += [DOCS / "audit.md", AUDIT_PARTS / "controls.txt"]


report: str((AUDIT_PARTS / "overview.rst").absolute())


# The studies run these two on other cases. Their passes through the flow carry few tracers, so
# each keeps to one thread, and they run side by side.
for experiment in ON_THE_TURBULENCE:

    rule:
        name:
            f"audit_{experiment}"
        input:
            snapshots=lambda w: CASES[w.case].snapshots,
            field=lambda w: CASES[w.case].field,
            code=experiment_code(experiment),
        output:
            DATA / "{case}/audit" / f"{experiment}.json",
        log:
            LOGS / "{case}" / f"audit_{experiment}.log",
        benchmark:
            LOGS / "{case}" / f"audit_{experiment}.tsv"
        conda:
            ENVIRONMENT
        resources:
            mem_mb=memory_mb(audit_mb, "{case}"),
            runtime=lambda w: minutes(120 + 2 * costs.tile_seconds(CASES[w.case])),
        params:
            experiment=experiment,
            claims=claims_of(experiment),
            settings=lambda w: {
                "turbulence": CASES[w.case].turbulence,
                "tracers": CASES[w.case].tracers,
                "turbulence_lcs": config["turbulence_lcs"],
                "shrink_lines": {"length": config["shrink_lines"]["length"]},
                "audit": {"largest_grid": config["audit"]["largest_grid"]},
            },
        script:
            "../audit/measure.py"


DUFFING_TRACERS = 4 * sum(grid**2 for grid in config["audit"]["duffing_grids"])


rule audit_closed_forms:
    """The claims that need no simulation. Section 4.1 is repeated in every set-up."""
    input:
        code=experiment_code("closed_forms"),
    output:
        AUDIT_PARTS / "closed_forms.json",
    log:
        LOGS / "audit/closed_forms.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_mb(300e-6 * DUFFING_TRACERS + 500e-6 * config["duffing"]["grid"] ** 2),
        runtime=minutes(25e-6 * DUFFING_TRACERS),
    params:
        experiment="closed_forms",
        claims=claims_of("closed_forms"),
        settings={
            "duffing": config["duffing"],
            "audit": {"duffing_grids": config["audit"]["duffing_grids"]},
        },
    script:
        "../audit/measure.py"


rule judge_claims:
    """Apply each claim's criterion to its measurements, and to those of its control."""
    input:
        measured=MEASURED,
        code=code("audit/judge.py", *CLAIM_SCRIPTS),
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
    input:
        audit=AUDIT,
        measured=MEASURED,
        reference=PRESENT_REFERENCE,
        code=code("draw_topics.py", *CLAIM_SCRIPTS),
    output:
        png=[
            report(
                update(figure),
                caption=str(caption.absolute()),
                category="The audit",
                labels={"claim": figure.stem},
            )
            for figure, caption in zip(AUDIT_FIGURES, AUDIT_CAPTIONS)
        ],
        caption=AUDIT_CAPTIONS,
    log:
        LOGS / "audit/draw.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_mb(300),
        runtime=minutes(),
    params:
        names=topics.DRAWN_CLAIMS,
        other_settings=OTHER_SETTINGS,
    script:
        "../draw_topics.py"


rule audit:
    """The verdicts, as a page and for the report."""
    input:
        audit=AUDIT,
        figures=AUDIT_FIGURES,
        reference=PRESENT_REFERENCE,
        code=code("audit/page.py", *CLAIM_SCRIPTS),
    output:
        page=DOCS / "audit.md",
        overview=AUDIT_PARTS / "overview.rst",
    log:
        LOGS / "audit/page.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_mb(),
        runtime=minutes(),
    params:
        other_settings=OTHER_SETTINGS,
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
