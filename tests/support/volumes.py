"""Flows in three dimensions, and measures of surfaces."""

import functools

import numpy as np

import hyperlcs as hl
from paper.extension import pendulum


def abc(t, x, y, z):
    a = np.sqrt(3) + 0.5 * np.sin(np.pi * t)
    return (
        a * np.sin(z) + np.cos(y),
        np.sqrt(2) * np.sin(x) + a * np.cos(z),
        np.sin(y) + np.sqrt(2) * np.cos(x),
    )


def components(formula, t, x, y, z):
    """u, v and w on (t, z, y, x)."""
    t, z, y, x = np.meshgrid(t, z, y, x, indexing="ij")
    return [part + 0 * x for part in formula(t, x, y, z)]


def sampled_volume(formula, t, x, y, z, **options):
    u, v, w = components(formula, t, x, y, z)
    return hl.flows.from_arrays(t, x, y, u, v, z=z, w=w, **options)


@functools.cache
def pendulum_flow():
    return hl.flows.from_function(pendulum.velocity, dimensions=3, incompressible=True)
