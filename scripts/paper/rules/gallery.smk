# Pictures of what the command does, for the README and the manual. They say nothing about the
# paper, so the default target leaves them out.
GALLERY_OUTPUTS = [FIGURES / "gallery/map.png"]
GALLERY_OUTPUTS += expand(FIGURES / "gallery/tools/{tool}.png", tool=config["gallery"]["tools"])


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
        runtime=minutes(8 * costs.tile_seconds(PAPER)),
    params:
        settings=config["gallery"]["map"],
    script:
        "../extension/gallery_map.py"


rule gallery_tool:
    """What one command draws for a built-in flow."""
    input:
        code=code("extension/gallery_tool.py"),
    output:
        png=update(FIGURES / "gallery/tools/{tool}.png"),
    log:
        LOGS / "gallery/{tool}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_mb(700),
        runtime=minutes(60),
    params:
        command=lambda w: config["gallery"]["tools"][w.tool],
    script:
        "../extension/gallery_tool.py"
