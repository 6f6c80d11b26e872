# The article. Its text is scripts/paper/article/replication.typ.

ARTICLE = DOCS / "replication.pdf"
DEFAULT_OUTPUTS += [ARTICLE]


rule article:
    """The replication, written up: docs/replication.pdf."""
    input:
        audit=AUDIT,
        controls=rules.check_controls.output.report,
        surface=rules.surface.output[0],
        reference=PRESENT_REFERENCE,
        figures=[picture.image for picture in PICTURES] + AUDIT_FIGURES,
        # Written anew whenever the studies are. Naming their results would make every rebuild run them.
        studies=rules.studies_page.output.stale,
        code=code("article/build.py"),
        text=[
            os.path.relpath(SOURCES / "paper/article" / name)
            for name in ("replication.typ", "other_settings.typ", "layout.typ", "references.yml")
        ],
    output:
        pdf=ARTICLE,
    log:
        LOGS / "article.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_mb(300),
        runtime=minutes(),
    params:
        other_settings=OTHER_SETTINGS,
    script:
        "../article/build.py"
