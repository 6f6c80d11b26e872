# Pictures of what the command does, for the README and the manual. They say nothing about the
# paper, so the default target leaves them out.
GALLERY_OUTPUTS = [FIGURES / "gallery/map.png"]


rule gallery_map:
    """What `hyperlcs map` draws for a part of the turbulence."""
    input:
        snapshots=PAPER.snapshots,
        code=code("extension/gallery.py"),
    output:
        png=update(FIGURES / "gallery/map.png"),
    log:
        LOGS / "gallery/map.log",
    conda:
        ENVIRONMENT
    threads: THREADS
    resources:
        mem_mb=memory_mb(900, PAPER.name),
        runtime=minutes(2 * costs.tile_seconds(PAPER)),
    params:
        command="map",
        flags=config["gallery"]["map"],
    script:
        "../extension/gallery.py"
