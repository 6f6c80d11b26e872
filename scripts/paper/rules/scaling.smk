# This file comes last, because it needs all cases to tell which grids are split into tiles.

from paper.series_jobs import SeriesJobs

SERIES = {case.name: SeriesJobs(case) for case in CASES.under("flows") if "series" in case.tracers}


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
        parts=lambda w: CASES[w.case].tile_files,
        code=code("gather_parts.py", without=CURVES),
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
        "../gather_parts.py"


rule ensemble:
    """The turbulence and its field for each of several random seeds, and a table of them."""
    input:
        snapshots=[case.snapshots for case in CASES.under("ensemble")],
        fields=[case.field for case in CASES.under("ensemble")],
        code=code("summarise_ensemble.py", without=["hyperlcs/flows", *CURVES]),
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


rule series_part:
    """The FTLE in some consecutive windows of a series."""
    input:
        velocity=lambda w: CASES[w.case].velocity,
        meshes=lambda w: list(CASES[w.case].meshes),
        code=lambda w: code("advect_series.py", without=CURVES),
    output:
        series=temp(DATA / "{case}/series/{part,[0-9]+}-of-{parts,[0-9]+}.nc"),
    log:
        LOGS / "{case}/series/{part}-of-{parts}.log",
    benchmark:
        LOGS / "{case}/series/{part}-of-{parts}.tsv"
    wildcard_constraints:
        case=only(jobs.case for jobs in SERIES.values()),
    conda:
        ENVIRONMENT
    threads: THREADS
    resources:
        mem_mb=memory_mb(lambda w: SERIES[w.case].job_mb, "{case}"),
        runtime=lambda w: minutes(SERIES[w.case].job_seconds),
        output_mb=lambda w: 1 + SERIES[w.case].output_mb // int(w.parts),
    params:
        settings=lambda w: SERIES[w.case].settings,
        cache_mb=lambda w: SERIES[w.case].cache_mb,
    script:
        "../advect_series.py"


rule gather_series:
    """Join the parts of a series into one file, a window at a time."""
    input:
        parts=lambda w: SERIES[w.case].parts,
        code=code("gather_parts.py", without=CURVES),
    output:
        series=DATA / "{case}/series.nc",
    log:
        LOGS / "{case}/series.log",
    benchmark:
        LOGS / "{case}/series.tsv"
    wildcard_constraints:
        case=only(jobs.case for jobs in SERIES.values()),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_mb(lambda w: 3 * SERIES[w.case].window_mb),
        runtime=lambda w: minutes(SERIES[w.case].output_mb / costs.DISK_MB_PER_SECOND),
        output_mb=lambda w: SERIES[w.case].output_mb,
    params:
        settings=lambda w: SERIES[w.case].settings,
    script:
        "../gather_parts.py"


rule flows:
    """The deformation field, or the series, of each of your own flows."""
    input:
        [case.field for case in CASES.under("flows") if case.name not in SERIES],
        [jobs.output for jobs in SERIES.values()],
