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


rule saddle:
    """Section 1: advect a slightly misplaced stable manifold forward."""
    input:
        code=code("analyses/saddle.py"),
    output:
        DATA / "saddle.nc",
    log:
        LOGS / "saddle.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_mb(),
        runtime=minutes(),
    params:
        settings=config["saddle"],
    script:
        "../analyses/saddle.py"


rule construction:
    """Section 3: the method's steps on one travelling saddle."""
    input:
        code=code("analyses/construction.py"),
    output:
        DATA / "construction.nc",
    log:
        LOGS / "construction.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_mb(),
        runtime=minutes(),
    params:
        settings=config["construction"],
    script:
        "../analyses/construction.py"


rule duffing:
    """Section 4.1: the advected segment, the shrink line, FTLE along both, and the blob."""
    input:
        code=code("analyses/duffing.py"),
    output:
        DUFFING_DATA,
    log:
        LOGS / "duffing.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_mb(500e-6 * config["duffing"]["grid"] ** 2),
        runtime=minutes(20e-6 * config["duffing"]["grid"] ** 2),
    params:
        settings=config["duffing"],
    script:
        "../analyses/duffing.py"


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
