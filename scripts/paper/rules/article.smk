# The article. Its text is scripts/paper/article/replication.typ.

ARTICLE = DOCS / "replication.pdf"
PAPERS_PICTURES = [picture for picture in PICTURES if picture.analysis.startswith("analyses/")]
DEFAULT_OUTPUTS += [ARTICLE]


rule article:
    """The replication, written up: docs/replication.pdf."""
    input:
        audit=AUDIT,
        controls=rules.check_controls.output.report,
        # A run that agrees with the reference prints the reference's numbers.
        reference=PRESENT_REFERENCE,
        figures=[file for picture in PAPERS_PICTURES for file in (picture.image, picture.caption)],
        audit_figures=AUDIT_FIGURES.values(),
        # Written anew whenever the studies are. Naming their results would make every rebuild run them.
        studies=rules.studies_page.output.stale,
        code=code("article/build.py"),
        text=[
            os.path.relpath(SOURCES / "paper/article" / name)
            for name in ("replication.typ", "layout.typ", "references.yml")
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
        study_settings=STUDY_SETTINGS,
        figures={
            picture.script: [picture.title, str(picture.image), str(picture.caption)]
            for picture in PAPERS_PICTURES
        },
    script:
        "../article/build.py"
