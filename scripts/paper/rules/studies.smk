# The target `studies`. A study compares several runs, its members. Each member is a job; a second
# job compares them, and a third draws the result. Simulations and deformation fields come from the
# rules in turbulence.smk.

from paper.studies.members import add_members
from paper.studies.plan import ESTIMATED_FLOWS, compared_lcs, plan_studies

STUDY_DATA = DATA / "studies"
MEMBERS = STUDY_DATA / "members"
STUDIES_PAGE = DOCS / "studies.md"
HAVE_PICTURES = ("flow", "grid_seeds")  # their figures need arrays that are too large to commit

try:
    STUDIES = plan_studies(add_members(CASES, config["studies"]), config, DATA)
except InputError as error:
    # Settings that suit the figures but not the studies must stop the studies alone.
    STUDIES = {}
    STUDY_OUTPUTS += [lambda w, message=f"Error: {error}": sys.exit(message)]

STUDY_RESULTS = [STUDY_DATA / f"{name}.json" for name in STUDIES]
STUDY_FIGURES = [FIGURES / f"studies/{name}.png" for name in STUDIES]
STUDY_CAPTIONS = [MEMBERS / f"{name}.caption.rst" for name in STUDIES]
# The members are listed too, because a new clone has the committed results already.
STUDY_OUTPUTS += sorted({file for study in STUDIES.values() for file in study.inputs})
STUDY_OUTPUTS += [*STUDY_RESULTS, *STUDY_FIGURES, *STUDY_CAPTIONS, STUDIES_PAGE]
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
        LOGS / "studies/{case}/curves.log",
    benchmark:
        LOGS / "studies/{case}/curves.tsv"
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
        curves=compared_lcs(config),
    script:
        "../studies/grow_turbulence.py"


rule study_claims:
    """The claims on the turbulence, measured again for one run and one filter radius."""
    input:
        snapshots=lambda w: CASES[w.case].snapshots,
        field=lambda w: CASES[w.case].field,
        code=code("studies/measure_claims.py"),
    output:
        claims=MEMBERS / "{case}/claims-{radius}.json",
    log:
        LOGS / "studies/{case}/claims-{radius}.log",
    benchmark:
        LOGS / "studies/{case}/claims-{radius}.tsv"
    conda:
        ENVIRONMENT
    resources:
        cache_mb=lambda w: snapshot_cache_mb(w.case),
        mem_mb=memory_mb(
            lambda w: snapshot_cache_mb(w.case) + costs.analysis_mb(CASES[w.case]), "{case}"
        ),
        runtime=lambda w: minutes(2 * costs.tile_seconds(CASES[w.case])),
    params:
        settings=lambda w: CASES[w.case].field_settings,
        curves=config["turbulence_lcs"],
        shrink_length=config["shrink_lines"]["length"],
    script:
        "../studies/measure_claims.py"


rule study_example:
    """A flow in closed form on one tracer grid, with and without refinement, and what each costs."""
    input:
        code=code("studies/grow_example.py"),
    output:
        unrefined=MEMBERS / "{example}-{nodes}/unrefined.nc",
        refined=MEMBERS / "{example}-{nodes}/refined.nc",
    log:
        LOGS / "studies/{example}-{nodes}.log",
    benchmark:
        LOGS / "studies/{example}-{nodes}.tsv"
    wildcard_constraints:
        example="duffing|double_gyre",
        nodes=r"\d+",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_mb(lambda w: 500e-6 * int(w.nodes) ** 2),
        runtime=lambda w: minutes(50e-6 * int(w.nodes) ** 2),
    params:
        settings=lambda w: config["studies"]["examples"][w.example],
        tolerance=config["studies"]["refinement"]["tolerance"],
    script:
        "../studies/grow_example.py"


rule study_errors:
    """Each curve's estimate of its error beside its true error, in one flow."""
    input:
        code=code("studies/check_estimates.py"),
    output:
        errors=MEMBERS / "{example}/errors.nc",
    log:
        LOGS / "studies/{example}-errors.log",
    benchmark:
        LOGS / "studies/{example}-errors.tsv"
    wildcard_constraints:
        example="|".join(ESTIMATED_FLOWS),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_mb(200),
        runtime=minutes(60),
    params:
        **config["studies"]["error_estimates"],
        settings=lambda w: config["studies"]["examples"][ESTIMATED_FLOWS[w.example]],
    script:
        "../studies/check_estimates.py"


rule study_ranks:
    """One flow's seeds on coarse tracer grids, with and without the search, and on a fine grid."""
    input:
        snapshots=lambda w: [CASES["turbulence"].snapshots] if w.example == "turbulence" else [],
        code=code("studies/rank_seeds.py"),
    output:
        seeds=MEMBERS / "ranks-{example}/seeds.nc",
    log:
        LOGS / "studies/ranks-{example}.log",
    benchmark:
        LOGS / "studies/ranks-{example}.tsv"
    wildcard_constraints:
        example="|".join(config["studies"]["settled"]),
    conda:
        ENVIRONMENT
    resources:
        cache_mb=ranked_cache_mb,
        mem_mb=memory_mb(lambda w: 300 + ranked_cache_mb(w), "turbulence"),
        runtime=minutes(300),
    params:
        settings=lambda w: config["studies"]["settled"][w.example],
        interval=[config["tracers"]["t1"], config["tracers"]["t2"]],
    script:
        "../studies/rank_seeds.py"


for name, study in STUDIES.items():
    arrays = {"picture": MEMBERS / f"{name}.picture.nc"} if name in HAVE_PICTURES else {}

    rule:
        name:
            f"study_{name}"
        input:
            members=study.inputs,
            code=code(f"studies/topics/{name}.py"),
        output:
            **arrays,
            result=STUDY_DATA / f"{name}.json",
        log:
            LOGS / f"studies/{name}.log",
        conda:
            ENVIRONMENT
        resources:
            mem_mb=memory_mb(300 + 2 * max(map(costs.analysis_mb, CASES))),
            runtime=minutes(60),
        params:
            study=name,
            settings=STUDY_SETTINGS[name],
            members=study.members,
            jobs=study.jobs,
            logs=str(LOGS),
        script:
            "../studies/topics/{params.study}.py"


rule draw_study:
    input:
        result=STUDY_DATA / "{study}.json",
        picture=lambda w: [MEMBERS / f"{w.study}.picture.nc"] if w.study in HAVE_PICTURES else [],
        code=code("studies/figure.py"),
    output:
        png=report(
            update(FIGURES / "studies/{study}.png"),
            caption=str(MEMBERS.absolute() / "{study}.caption.rst"),
            category="The studies",
            labels={"study": "{study}"},
        ),
        caption=MEMBERS / "{study}.caption.rst",
    log:
        LOGS / "studies/draw_{study}.log",
    wildcard_constraints:
        study="|".join(STUDY_SETTINGS),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_mb(200),
        runtime=minutes(),
    script:
        "../studies/figure.py"


rule studies_page:
    """Every rebuild marks stale results here, but only the target `studies` waits for new ones."""
    input:
        results=lambda w: STUDY_RESULTS if "studies" in workflow.dag_settings.targets else [],
        code=code("studies/page.py"),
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
