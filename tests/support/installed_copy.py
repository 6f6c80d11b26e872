"""Duffing's LCS from an installed hyperlcs, with no checkout and no Snakemake. See .ci/installs."""

import importlib.util

import numpy as np

import hyperlcs as hl

assert "site-packages" in hl.__file__
assert not any(map(importlib.util.find_spec, ["snakemake", "paper"]))

flow, axis = hl.flows.duffing(), np.linspace(-4, 4, 100)
field = hl.deformation_field(flow, axis, axis, 0, 2.5)
curve = hl.find_lcs(flow, field, length=0.2).at(0).repelling[0]
x, y = np.asarray(curve).T
assert abs(curve.sigma - 185.513417) < 1e-3
# It reaches round the loop H = 0, and keeps the energy of the segment's ends, 0.1 along θ₁.
assert x.max() > 2.8 and abs((x**4 / 4 - 2 * x**2 + y**2 / 2).min() + 0.015) < 1e-4
print(f"The installed copy finds Duffing's stable manifold, with σ₂ = {curve.sigma:.4f}.")
