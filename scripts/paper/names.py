"""How captions and pages name things."""

GRADIENTS = {
    "variational": "the equation of variations",
    "grid": "differences along the grid",
    "auxiliary": "an auxiliary grid",
    "gaussian": "Gaussian kernels",
}


SETTINGS = {
    "cfl": "solver's CFL number",
    "snapshot_interval": "snapshot spacing",
    "tolerance": "tracer tolerance",
    "tracer_grid": "tracers per side",
    "resolution": "modes per side",
    "amplitude": "relative amplitude",
    "random_seed": "random seed",
    "method": "gradient method",
    "forcing": "forcing",
}
"""The labels of the settings that the studies vary."""

SEEDS = {"unrefined": "grid seeds", "refined": "refined seeds"}
