# This file comes last, because it needs all cases to tell which grids are split into tiles.


ruleorder: gather_field > deformation_field


rule field_tile:
    """Steps 1 and 2 for one band of rows of a tracer grid."""
    input:
        velocity=lambda w: CASES[w.case].velocity,
        meshes=lambda w: list(CASES[w.case].meshes),
        code=tracer_code,
    output:
        field=temp(DATA / "{case}/tiles/{tile}-of-{tiles,[0-9]+}.nc"),
    log:
        LOGS / "{case}/tiles/{tile}-of-{tiles}.log",
    benchmark:
        LOGS / "{case}/tiles/{tile}-of-{tiles}.tsv"
    conda:
        ENVIRONMENT
    threads: THREADS
    resources:
        mem_mb=memory_mb(lambda w: costs.tile_mb(CASES[w.case]), "{case}"),
        runtime=lambda w: minutes(costs.tile_seconds(CASES[w.case])),
        output_mb=lambda w: 1 + costs.field_mb(CASES[w.case]) // int(w.tiles),
    params:
        settings=lambda w: CASES[w.case].field_settings,
    script:
        "../advect_grid.py"


rule gather_field:
    """Join the tiles into the field that one job would have given, bit for bit."""
    input:
        tiles=lambda w: CASES[w.case].tile_files,
        code=code("gather_field.py"),
    output:
        field=DATA / "{case}/field.nc",
    log:
        LOGS / "{case}/field.log",
    benchmark:
        LOGS / "{case}/field.tsv"
    wildcard_constraints:
        case=only(case for case in CASES if case.tiles > 1),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_mb(lambda w: costs.tile_mb(CASES[w.case]) / 10),
        runtime=lambda w: minutes(costs.field_mb(CASES[w.case]) / costs.DISK_MB_PER_SECOND),
        output_mb=lambda w: costs.field_mb(CASES[w.case]),
    params:
        # Not read by the script: the tiles are gone by the time that a setting changes.
        settings=lambda w: CASES[w.case].field_settings,
    script:
        "../gather_field.py"


rule ensemble:
    """The turbulence and its field for each of several random seeds, and a table of them."""
    input:
        snapshots=[case.snapshots for case in CASES.under("ensemble")],
        fields=[case.field for case in CASES.under("ensemble")],
        code=code("summarise_ensemble.py", without=["hyperlcs/flows"]),
    output:
        summary=DATA / "ensemble/summary.nc",
    log:
        LOGS / "ensemble/summary.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_mb(),
        runtime=minutes(
            sum(costs.snapshots_mb(c) + costs.field_mb(c) for c in CASES.under("ensemble"))
            / costs.DISK_MB_PER_SECOND
        ),
    params:
        random_seeds=config["ensemble"]["random_seeds"],
    script:
        "../summarise_ensemble.py"


rule flows:
    """The deformation field of each of your own flows."""
    input:
        [case.field for case in CASES.under("flows")],
