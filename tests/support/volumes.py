"""Flows in three dimensions, and measures of surfaces."""

import functools

import numpy as np

import hyperlcs as hl
from paper.extension import pendulum
from paper.extension.pendulum import by_area

FAMILIES = ("attracting", "repelling")
END = 5  # chosen for the bounds of 1e-2 and 1e-4, which 4 misses: see slow/long_surfaces.py
FAR_END = {"attracting": END, "repelling": 0}
AXIS = np.linspace(-1.5, 1.5, 13)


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


def lcs_of(flow, t1, t2, x=AXIS, y=AXIS, z=AXIS, **options):
    return hl.find_lcs(flow, hl.deformation_field(flow, x, y, t1, t2, z=z), **options)


def errors(lcs, t, family):
    surface = getattr(lcs.at(t), family)[0]
    distances, normals = pendulum.distance_and_normal(t, surface.points, family)
    sines = np.linalg.norm(np.cross(normals, surface.normals), axis=1)
    return by_area(surface, distances), np.degrees(by_area(surface, sines))
