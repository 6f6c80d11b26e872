"""How captions and pages name things."""

GRADIENTS = {
    "variational": "the equation of variations",
    "grid": "differences along the grid",
    "auxiliary": "an auxiliary grid",
    "gaussian": "Gaussian kernels",
}


def listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
