"""The flows in closed form on which the library's additions to the paper are studied."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr

import hyperlcs as hl
from hyperlcs.flows.base import Flow
from paper.studies import reference


@dataclass(frozen=True)
class Example:
    title: str
    flow: Callable[[], Flow]
    velocity: reference.Velocity
    corners: tuple[tuple[float, float], tuple[float, float]]
    is_exact: bool = True
    """Whether the library's flow is the reference's, and not just interpolated from it."""

    def field(self, flow: Flow, nodes: int, duration: float, tolerance: float) -> xr.Dataset:
        """On square cells, with `nodes` along x."""
        (x0, y0), (x1, y1) = self.corners
        rows = round((nodes - 1) * (y1 - y0) / (x1 - x0)) + 1
        x, y = np.linspace(x0, x1, nodes), np.linspace(y0, y1, rows)
        return hl.deformation_field(flow, x, y, 0, duration, tolerance=tolerance)


def _sampled_double_gyre() -> Flow:
    axes = np.linspace(0, 20, 41), np.linspace(0, 1, 41), np.linspace(0, 2, 81)
    t, y, x = np.meshgrid(*axes, indexing="ij")
    u, v = reference.double_gyre(t, x, y)
    return hl.flows.from_arrays(axes[0], axes[2], axes[1], u, v, incompressible=True)


def random_eddies(duration: float) -> Flow:
    """Gridded and periodic, with an rms speed of 1: random waves, each with its own frequency."""
    random = np.random.default_rng(0)
    kx, ky = np.mgrid[-4:5, 1:5].reshape(2, -1)
    amplitudes = random.normal(size=len(kx)) / (kx**2 + ky**2)
    phases, frequencies = random.uniform(0, _TURN, len(kx)), random.normal(size=len(kx))
    times = np.linspace(0, duration, math.ceil(4 * duration) + 1)
    axis = np.linspace(0, _TURN, 48, endpoint=False)
    t, y, x = (part[..., None] for part in np.meshgrid(times, axis, axis, indexing="ij"))
    waves = amplitudes * np.cos(kx * x + ky * y + frequencies * t + phases)
    u, v = waves @ ky, -waves @ kx
    speed = np.sqrt(np.mean(u**2 + v**2))
    return hl.flows.from_arrays(
        times, axis, axis, u / speed, v / speed, periodic=(_TURN, _TURN), incompressible=True
    )


_TURN = 2 * math.pi
_GYRES = ((0.0, 0.0), (2.0, 1.0))

EXAMPLES = {
    "duffing": Example("Duffing", hl.flows.duffing, reference.duffing, ((-4, -4), (4, 4))),
    "double_gyre": Example("double gyre", hl.flows.double_gyre, reference.double_gyre, _GYRES),
    "lopsided": Example(
        "compressible",
        lambda: hl.flows.from_function(reference.lopsided, periodic=(_TURN, _TURN)),
        reference.lopsided,
        ((0, 0), (_TURN, _TURN)),
    ),
    "sampled_double_gyre": Example(
        "sampled double gyre",
        _sampled_double_gyre,
        reference.double_gyre,
        _GYRES,
        is_exact=False,
    ),
}
