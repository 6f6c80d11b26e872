DEFAULT_OUTPUTS += [file for picture in PICTURES for file in picture.files]
DEFAULT_OUTPUTS += [DOCS / "figures.md"]

for picture in PICTURES:

    rule:
        name:
            f"draw_{picture.script}"
        input:
            data=picture.data,
            code=code("drawings/publish.py", f"drawings/{picture.script}.py"),
        output:
            png=report(
                update(picture.image),
                caption=str(picture.caption.absolute()),
                category=picture.category,
                labels={"figure": picture.title},
            ),
            pdf=picture.pdf,
            caption=picture.caption,
        log:
            LOGS / f"figures/{picture.script}.log",
        conda:
            ENVIRONMENT
        resources:
            mem_mb=memory_mb(200),
            runtime=minutes(),
        params:
            drawing=picture.script,
        script:
            "../drawings/publish.py"


rule figures_page:
    """Each figure with its caption."""
    input:
        **{picture.script: picture.caption for picture in PICTURES},
        code=code("drawings/page.py"),
    output:
        page=DOCS / "figures.md",
    log:
        LOGS / "figures/page.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_mb(),
        runtime=minutes(),
    params:
        pictures=[list(map(str, picture)) for picture in PICTURES],
        other_settings=OTHER_SETTINGS,
    script:
        "../drawings/page.py"
