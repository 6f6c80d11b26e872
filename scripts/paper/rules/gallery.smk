# Pictures of what the command does, for the README and the manual. They say nothing about the
# paper, so the default target leaves them out.
GALLERY_OUTPUTS = [FIGURES / "gallery/map.png"]


rule gallery_map:
    """What `hyperlcs map` draws for a part of the turbulence."""
    input:
        snapshots=PAPER.snapshots,
        code=code("extension/gallery_map.py"),
    output:
        png=update(FIGURES / "gallery/map.png"),
    log:
        LOGS / "gallery/map.log",
    conda:
        ENVIRONMENT
    threads: THREADS
    resources:
        cache_mb=snapshot_cache_mb(PAPER.name),
        mem_mb=memory_mb(snapshot_cache_mb(PAPER.name) + 900, PAPER.name),
        runtime=minutes(2 * costs.tile_seconds(PAPER)),
    params:
        settings=config["gallery"]["map"],
    script:
        "../extension/gallery_map.py"
