"""Orthogonal grids on the sphere, and a known current on their staggered points."""

import numpy as np
import xarray as xr
from scipy.integrate import solve_ivp

from hyperlcs.space.geometry import KM_PER_DEGREE

DEGREES_A_DAY = 86.4 / KM_PER_DEGREE  # at 1 m/s
SHIFTS = {"t": (0, 0), "u": (0.5, 0), "v": (0, 0.5)}


def from_polar_map(z):
    """The inverse of the stereographic projection, which keeps angles."""
    return np.degrees(np.angle(z)), 90 - 2 * np.degrees(np.arctan(np.abs(z) / 2))


def bent(n, lon=20.0):
    """`place(i, j)` for n x n cells some 900 km across, turned by 30° and bent by as much."""

    def place(i, j):
        w = (i + 1j * j) / (n - 1) - 0.5 - 0.5j
        z = 0.9 + 0.17j * np.exp(0.52j) * (np.exp(0.5 * w) - 1) / 0.5
        return from_polar_map(z * np.exp(1j * np.radians(lon)))

    return place


def tripolar(n, fold_row, pivot_column):
    """`place(i, j)` for confocal ellipses of `n` columns, which close on a line over the pole."""

    def place(i, j):
        w = 2 * np.pi / n * (fold_row - j + 1j * (i - pivot_column))
        return from_polar_map(0.5 * np.exp(1.2j) * np.cosh(w))

    return place


def eddies(lon, lat):
    """East and north, in m/s."""
    x, y = 0.7 * ((lon - 20 + 180) % 360 - 180), 0.9 * (lat - 41.5)
    return 0.1 - 0.4 * np.sin(x) * np.cos(y), 0.3 * np.cos(x) * np.sin(y) + 0.05


def over_the_pole(lon, lat):
    """A rigid turn about an axis in the equator's plane, across the fold of `tripolar`."""
    lon, lat = np.radians(lon) - 1.4, np.radians(lat)
    return -np.sin(lat) * np.cos(lon), np.sin(lon)


def along_grid(place, current, i, j):
    """The components of `current` along i and j."""
    lon, lat = place(i, j)
    (lon0, lat0), (lon1, lat1) = place(i - 1e-4, j), place(i + 1e-4, j)
    east = ((lon1 - lon0 + 180) % 360 - 180) * np.cos(np.radians(lat))
    u, v = current(lon, lat)
    turned = (u + 1j * v) * np.exp(-1j * np.arctan2(lat1 - lat0, east))
    return turned.real, turned.imag


def nemo(place, current, shape, water=None, times=1, mesh="tuv"):
    """A steady C-grid with its mesh, as NEMO names things. `water(i, j)` makes the mask."""
    j, i = np.indices(shape, float)
    variables = {}
    for kind in mesh:
        lon, lat = place(i + SHIFTS[kind][0], j + SHIFTS[kind][1])
        variables |= {f"glam{kind}": (("y", "x"), lon), f"gphi{kind}": (("y", "x"), lat)}
    for part, kind in enumerate("uv"):
        di, dj = SHIFTS[kind]
        values = along_grid(place, current, i + di, j + dj)[part]
        if water:
            values = np.where(water(i, j) & water(i + 2 * di, j + 2 * dj), values, 7.0)
        values = np.broadcast_to(values, (times, *shape)).copy()
        variables[f"{kind}o"] = (("time_counter", "y", "x"), values, {"units": "m/s"})
    if water:
        variables["tmask"] = (("y", "x"), water(i, j).astype("i1"))
    time = ("time_counter", np.arange(times) * 1.0, {"units": "days since 2000-01-01"})
    return xr.Dataset(variables, {"time_counter": time})


def exact_end(current, start, days):
    def rates(_, point):
        u, v = current(*point)
        return DEGREES_A_DAY * u / np.cos(np.radians(point[1])), DEGREES_A_DAY * v

    return solve_ivp(rates, (0, days), start, "DOP853", rtol=1e-11, atol=1e-12).y[:, -1]


def exact_ftle(current, start, days, step=1e-4):
    ends = [[exact_end(current, start + s * e, days) for s in (step, -step)] for e in np.eye(2)]
    gradient = np.column_stack([(a - b) / (2 * step) for a, b in ends])
    before, after = (np.diag([np.cos(np.radians(p[1])), 1]) for p in (start, ends[0][0]))
    return np.log(np.linalg.norm(after @ gradient @ np.linalg.inv(before), 2)) / days
