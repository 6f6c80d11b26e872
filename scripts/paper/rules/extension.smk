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
    ),
    Picture(
        title="Three dimensions",
        image=FIGURES / "extension/surface.png",
        script="surface",
        analysis="extension/surface",
        data=DATA / "surface.nc",
        category="Beyond the paper",
    ),
]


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
