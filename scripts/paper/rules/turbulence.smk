# These rules serve every case: a flow with a tracer grid (see cases.py). The paper's case is
# stored in data/turbulence.

DEFAULT_OUTPUTS += [CASES["turbulence"].snapshots, CASES["turbulence"].field]


rule simulate:
    """Solve the forced Navier–Stokes equations, and store the snapshots."""
    input:
        code=code("simulate.py", without=["hyperlcs/flows"]),
    output:
        snapshots=DATA / "{case}/snapshots.nc",
    log:
        LOGS / "{case}/simulate.log",
    benchmark:
        LOGS / "{case}/simulate.tsv"
    conda:
        ENVIRONMENT
    threads: solver_threads
    resources:
        mem_mb=memory_mb(lambda w: costs.solver_mb(CASES[w.case])),
        runtime=lambda w: minutes(costs.solver_seconds(CASES[w.case])),
        output_mb=lambda w: costs.snapshots_mb(CASES[w.case]),
    params:
        turbulence=lambda w: CASES[w.case].turbulence,
    script:
        "../simulate.py"


rule deformation_field:
    """Steps 1 and 2: advect the tracer grid, and take the SVD of the flow map's gradient."""
    input:
        velocity=lambda w: CASES[w.case].velocity,
        meshes=lambda w: list(CASES[w.case].meshes),
        code=tracer_code,
    output:
        field=DATA / "{case}/field.nc",
    log:
        LOGS / "{case}/field.log",
    benchmark:
        LOGS / "{case}/field.tsv"
    conda:
        ENVIRONMENT
    threads: THREADS
    resources:
        mem_mb=memory_mb(lambda w: costs.tile_mb(CASES[w.case]), "{case}"),
        runtime=lambda w: minutes(costs.tile_seconds(CASES[w.case])),
        output_mb=lambda w: costs.field_mb(CASES[w.case]),
    params:
        settings=lambda w: CASES[w.case].field_settings,
    script:
        "../advect_grid.py"
