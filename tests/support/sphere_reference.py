"""Currents on the sphere, solved by SciPy in three dimensions, where no metric is needed."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import minimize

RADIUS = 6371.0  # km


def unit_vectors(lon, lat):
    """East, north and up, each (..., 3)."""
    lon, lat = np.radians(lon), np.radians(lat)
    east = np.stack([-np.sin(lon), np.cos(lon), 0 * lon], axis=-1)
    up = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)
    return east, np.cross(up, east), up


def _wave(t, r, wavevector, frequency):
    """The gradient in space of a travelling wave, with the magnitude 0.02 radians a day."""
    wavevector = np.array(wavevector)
    return (
        0.02
        * np.cos(r @ wavevector - frequency * t)[..., None]
        * wavevector
        / np.linalg.norm(wavevector)
    )


def eddies(t, r):
    """dr/dt per day on the unit sphere. It has a stream function, so it keeps areas."""
    return np.cross(r, _wave(t, r, (3, 14, 2), 0.1) + _wave(t, r, (11, -4, -7), -0.07))


def converging_eddies(t, r):
    """The same, with a part that has a potential and so changes areas."""
    return eddies(t, r) + 0.4 * np.cross(r, np.cross(_wave(t, r, (8, 9, -5), 0.05), r))


def east_and_north(velocity, day, lon, lat):
    """In m/s."""
    east, north, up = unit_vectors(lon, lat)
    speed = velocity(day, up) * RADIUS / 86.4
    return (speed * east).sum(axis=-1), (speed * north).sum(axis=-1)


def flow_map(velocity, points, t1, t2):
    """End points (n, 2) in degrees, and DF (n, 2, 2) between the local east and north."""
    east, north, up = unit_vectors(*np.reshape(points, (-1, 2)).T)

    def rate(t, flat):
        r, *tangents = flat.reshape(3, -1, 3)
        changes = [velocity(t, r + 1e-30j * tangent).imag / 1e-30 for tangent in tangents]
        return np.ravel([velocity(t, r), *changes])

    solution = solve_ivp(
        rate, (t1, t2), np.ravel([up, east, north]), "DOP853", rtol=1e-12, atol=1e-12
    )
    r, *tangents = solution.y[:, -1].reshape(3, -1, 3)
    lon, lat = np.degrees([np.arctan2(r[:, 1], r[:, 0]), np.arcsin(r[:, 2])])
    return np.column_stack([lon, lat]), np.einsum(
        "ink,jnk->nij", unit_vectors(lon, lat)[:2], tangents
    )


def strongest_attraction(velocity, guess, t1, t2):
    """The position at `t1` of the local minimum of σ₁ that is reached from `guess`."""
    step = 1e-4
    cross = step * np.array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]])

    def log_sigma1_and_gradient(point):
        values = np.log(
            np.linalg.norm(flow_map(velocity, point + cross, t1, t2)[1], -2, axis=(1, 2))
        )
        return values[0], (values[1:3] - values[3:]) / (2 * step)

    return minimize(log_sigma1_and_gradient, guess, jac=True, tol=1e-7).x


def distance(a, b):
    """The chord in km between points in degrees."""
    a, b = (unit_vectors(*np.transpose(points))[2] for points in (a, b))
    return RADIUS * np.linalg.norm(a - b, axis=-1)
