# The computations behind the paper's six figures. drawings.smk draws the results.

from paper.drawings.catalogue import Picture

PAPER = CASES["turbulence"]
DUFFING_DATA = DATA / "duffing.nc"
TURBULENCE_LCS = DATA / "turbulence/lcs.nc"
SHRINK_LINES = DATA / "turbulence/shrink_lines.nc"

PICTURES += [
    Picture(
        title=f"Figure {number}",
        image=FIGURES / f"fig_{number.replace('.', '_')}_{name}.png",
        script=name,
        analysis=f"analyses/{analysis}",
        data=data,
        category="The paper's figures",
    )
    for number, name, analysis, data in [
        ("1.1", "misplaced_manifold", "saddle", DATA / "saddle.nc"),
        ("3.1", "construction", "construction", DATA / "construction.nc"),
        ("4.1", "duffing_lcs", "duffing", DUFFING_DATA),
        ("4.2", "duffing_repulsion", "duffing", DUFFING_DATA),
        ("4.3", "turbulence_lcs", "turbulence", TURBULENCE_LCS),
        ("4.4", "turbulence_shrink_lines", "shrink_lines", SHRINK_LINES),
    ]
]


rule figures:
    """The paper's six figures, and nothing else."""
    input:
        [file for picture in PICTURES for file in picture.files],


# Sections 1, 3 and 4.1, and two flows beyond the paper: each from its own section of the config.
for name, analysis, tracers in [
    ("saddle", "analyses/saddle.py", 0),
    ("construction", "analyses/construction.py", config["construction"]["grid"] ** 2),
    ("duffing", "analyses/duffing.py", 2 * config["duffing"]["grid"] ** 2),
    ("compressible", "extension/compressible.py", config["compressible"]["grid"] ** 2),
    ("surface", "extension/surface.py", 4 * config["surface"]["grid"] ** 3),
]:

    rule:
        name:
            name
        input:
            code=code(analysis),
        output:
            DATA / f"{name}.nc",
        log:
            LOGS / f"{name}.log",
        conda:
            ENVIRONMENT
        resources:
            mem_mb=memory_mb(500e-6 * tracers),
            runtime=minutes(20e-6 * tracers),
        params:
            settings=config[name],
            analysis=analysis,
        script:
            "../{params.analysis}"


rule turbulence_lcs:
    """Section 4.2, steps 3 and 4: seeds on grid nodes, and both families at the middle time."""
    input:
        snapshots=PAPER.snapshots,
        field=PAPER.field,
        code=code("analyses/turbulence.py"),
    output:
        TURBULENCE_LCS,
    log:
        LOGS / "turbulence/lcs.log",
    benchmark:
        LOGS / "turbulence/lcs.tsv"
    conda:
        ENVIRONMENT
    threads: THREADS
    resources:
        mem_mb=memory_mb(costs.analysis_mb(PAPER), "turbulence"),
        runtime=minutes(costs.tile_seconds(PAPER)),
    params:
        settings=config["turbulence_lcs"],
    script:
        "../analyses/turbulence.py"


rule shrink_lines:
    """Section 4.2, the method that the paper compares with: shrink lines from the same seeds, advected forward."""
    input:
        snapshots=PAPER.snapshots,
        field=PAPER.field,
        lcs=TURBULENCE_LCS,
        code=code("analyses/shrink_lines.py"),
    output:
        SHRINK_LINES,
    log:
        LOGS / "turbulence/shrink_lines.log",
    benchmark:
        LOGS / "turbulence/shrink_lines.tsv"
    conda:
        ENVIRONMENT
    threads: THREADS
    resources:
        mem_mb=memory_mb(costs.analysis_mb(PAPER), "turbulence"),
        runtime=minutes(costs.tile_seconds(PAPER)),
    params:
        settings=config["shrink_lines"],
    script:
        "../analyses/shrink_lines.py"
