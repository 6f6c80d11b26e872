# The target `studies`. Each has a rule that measures it, and one that draws it. Those that compare
# runs of the turbulence get them from the rules of turbulence.smk and audit.smk.

STUDY_DATA = DATA / "studies"
MEMBERS = STUDY_DATA / "members"
STUDIES_PAGE = DOCS / "studies.md"
STUDY_RESULTS = [STUDY_DATA / f"{name}.json" for name in topics.STUDIES]
STUDY_OUTPUTS += [*STUDY_RESULTS, STUDIES_PAGE]
DEFAULT_OUTPUTS += [STUDIES_PAGE, MEMBERS / "stale.txt"]


rule study_curves:
    """Both families of one run of the turbulence, from seeds on the grid and from refined seeds."""
    input:
        snapshots=lambda w: CASES[w.case].snapshots,
        field=lambda w: CASES[w.case].field,
        code=code("studies/grow_turbulence.py"),
    output:
        unrefined=MEMBERS / "{case}/unrefined.nc",
        refined=MEMBERS / "{case}/refined.nc",
        samples=MEMBERS / "{case}/samples.nc",
    log:
        LOGS / "{case}/curves.log",
    benchmark:
        LOGS / "{case}/curves.tsv"
    conda:
        ENVIRONMENT
    threads: THREADS
    resources:
        cache_mb=lambda w: snapshot_cache_mb(w.case),
        mem_mb=memory_mb(
            lambda w: snapshot_cache_mb(w.case) + costs.analysis_mb(CASES[w.case]), "{case}"
        ),
        runtime=lambda w: minutes(10 * costs.tile_seconds(CASES[w.case])),
        output_mb=30,
    params:
        settings=lambda w: CASES[w.case].field_settings,
        curves=STUDY_SETTINGS["convergence"]["curves"],
    script:
        "../studies/grow_turbulence.py"


for name in topics.STUDIES:
    try:
        runs, jobs = compared(name)
        members = sorted({path for *_, files in runs for path in files.values()})
    except InputError as error:
        # Settings that suit the figures but not a study must stop that study alone.
        runs, jobs, members = [], [], lambda w, message=f"Error: {error}": sys.exit(message)
    snapshots = [PAPER.snapshots] if name == "settled" else []
    cache = snapshot_cache_mb(PAPER.name) if snapshots else 0
    scripts = [topics.script_of(name), *(CLAIM_SCRIPTS if name == "sensitivity" else [])]
    figure, caption = FIGURES / f"studies/{name}.png", MEMBERS / f"{name}.caption.rst"
    # A new clone has the committed result already, so a file that it lacks is asked for too.
    STUDY_OUTPUTS += [members, figure, caption, MEMBERS / f"{name}.done"]

    rule:
        name:
            f"study_{name}"
        input:
            members=members,
            snapshots=snapshots,
            code=code("studies/measure.py", *scripts),
        output:
            result=STUDY_DATA / f"{name}.json",
            done=touch(MEMBERS / f"{name}.done"),
        log:
            LOGS / f"studies/{name}.log",
        conda:
            ENVIRONMENT
        resources:
            cache_mb=cache,
            mem_mb=memory_mb(300 + cache + 2 * costs.analysis_mb(PAPER), PAPER.name),
            runtime=minutes(300),
        params:
            study=name,
            settings=STUDY_SETTINGS[name],
            runs=runs,
            jobs=jobs,
            logs=str(LOGS),
        script:
            "../studies/measure.py"

    rule:
        name:
            f"draw_{name}"
        input:
            result=STUDY_DATA / f"{name}.json",
            code=code("draw_topics.py", *scripts),
        output:
            png=[
                report(
                    update(figure),
                    caption=str(caption.absolute()),
                    category="The studies",
                    labels={"study": name},
                )
            ],
            caption=[caption],
        log:
            LOGS / f"studies/draw_{name}.log",
        conda:
            ENVIRONMENT
        resources:
            mem_mb=memory_mb(200),
            runtime=minutes(),
        params:
            names=[name],
        script:
            "../draw_topics.py"


rule studies_page:
    """Every rebuild marks stale results here, but only the target `studies` waits for new ones."""
    input:
        results=lambda w: STUDY_RESULTS if "studies" in workflow.dag_settings.targets else [],
        code=code("studies/page.py", *map(topics.script_of, topics.STUDIES)),
    output:
        page=STUDIES_PAGE,
        # Not committed, so a new clone writes the page too.
        stale=MEMBERS / "stale.txt",
    log:
        LOGS / "studies/page.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_mb(),
        runtime=minutes(),
    params:
        settings=STUDY_SETTINGS,
        other_settings=OTHER_STUDY_SETTINGS,
        folder=lambda w, output: str(Path(output.stale).parents[1]),
        figures=str(FIGURES / "studies"),
    script:
        "../studies/page.py"
