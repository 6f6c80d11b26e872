FILMS = {name: FIGURES / f"extension/film_{name}.gif" for name in ("short", "long")}
STUDY_OUTPUTS += FILMS.values()
PICTURES += [
    Picture(
        title="A compressible flow",
        image=FIGURES / "extension/compressible.png",
        script="compressible",
        analysis="extension/compressible",
        data=DATA / "compressible.nc",
        category="Beyond the paper",
    )
]


rule compressible:
    """Attracting and repelling LCS in a compressible flow, where their seeds differ."""
    input:
        code=code("extension/compressible.py"),
    output:
        DATA / "compressible.nc",
    log:
        LOGS / "compressible.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_mb(500e-6 * config["compressible"]["grid"] ** 2),
        runtime=minutes(),
    params:
        settings=config["compressible"],
    script:
        "../extension/compressible.py"


rule films:
    """Both families from t1 to t2, from refined seeds: a short film for the README, and a long one."""
    input:
        snapshots=PAPER.snapshots,
        field=PAPER.field,
        code=code("extension/films.py"),
    output:
        **FILMS,
    log:
        LOGS / "films.log",
    conda:
        ENVIRONMENT
    threads: THREADS
    resources:
        cache_mb=snapshot_cache_mb(PAPER.name),
        mem_mb=memory_mb(snapshot_cache_mb(PAPER.name) + 900, PAPER.name),
        runtime=minutes(10 * costs.tile_seconds(PAPER)),
    params:
        settings=config["films"],
        curves=config["turbulence_lcs"],
    script:
        "../extension/films.py"
