"""Eddies on the sphere as a formula, sampled on a bent C-grid and on a regular grid."""

from typing import Any

import numpy as np
import xarray as xr
from scipy.integrate import solve_ivp

from benchmarks.cases import Grid

METRES_PER_DEGREE = np.radians(6_371_000.0)
DAYS = {"units": "days since 2020-01-01"}
SPEED = {"units": "m/s"}

TRACERS = Grid(np.linspace(-24, -16, 200), np.linspace(31.7, 38.3, 200), 14.0)
NODES, CELL = 300, 0.08
"""Along each side of both grids, and their spacing in degrees of longitude."""

_NUDGE = 1e-5  # in degrees
_CENTRE = (-20.0, 35.0)
_WAVES, _WAVELENGTHS, _RMS_SPEED = 48, (1.5, 6.0), 0.25  # in degrees of latitude, and m/s


class Eddies:
    """A stream function that is a sum of travelling waves. Times are in days."""

    def __init__(self) -> None:
        random = np.random.default_rng(3)
        size = 2 * np.pi / np.geomspace(*_WAVELENGTHS, _WAVES)
        angle, self.phases = random.uniform(0, 2 * np.pi, (2, _WAVES))
        self.east = size * np.cos(angle) * np.cos(np.radians(_CENTRE[1]))
        self.north = size * np.sin(angle)
        self.frequencies = random.uniform(-0.2, 0.2, _WAVES)
        self.amplitudes = _RMS_SPEED * np.sqrt(2 / _WAVES) / size

    def weights(self, t: Any) -> np.ndarray:
        """The complex amplitudes, on (..., wave)."""
        return self.amplitudes * np.exp(1j * (np.multiply.outer(t, self.frequencies) + self.phases))

    def velocity(self, t: Any, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """Eastward + i northward in m/s, on the axes of `t` and then those of the positions."""
        waves = np.exp(1j * (lon[..., None] * self.east + lat[..., None] * self.north))
        weights = 1j * self.weights(t)
        along_lon, along_lat = (np.inner(weights * k, waves).real for k in (self.east, self.north))
        return -along_lat + 1j * along_lon / np.cos(np.radians(lat))

    def on_grid(self, t: float, lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """u and v on the axes (lat, lon). A wave factorises there, so this is far quicker."""
        rows = 1j * self.weights(t) * np.exp(1j * np.outer(lat, self.north))
        columns = np.exp(1j * np.outer(self.east, lon))
        along_lon, along_lat = ((rows * k @ columns).real for k in (self.east, self.north))
        return -along_lat, along_lon / np.cos(np.radians(lat))[:, None]

    def exact_ftle(self, grid: Grid) -> np.ndarray:
        """Per day, from central differences of the exact end points, in true lengths."""
        columns = []
        for east, north in _NUDGE * np.eye(2):
            ahead, behind = (
                self.exact_ends(grid._replace(x=grid.x + sign * east, y=grid.y + sign * north))
                for sign in (1, -1)
            )
            columns.append((ahead - behind) / (2 * _NUDGE))
        gradient = np.stack(columns, axis=-1)
        gradient[..., 0, :] *= np.cos(np.radians(self.exact_ends(grid)[..., 1:]))
        gradient[..., :, 0] /= np.cos(np.radians(grid.y))[:, None, None]
        return np.log(np.linalg.norm(gradient, 2, axis=(-2, -1))) / grid.duration

    def exact_ends(self, grid: Grid) -> np.ndarray:
        def rates(t: float, state: np.ndarray) -> np.ndarray:
            lon, lat = state.reshape(2, -1)
            speed = self.velocity(t, lon, lat) * 86400 / METRES_PER_DEGREE
            return np.concatenate([speed.real / np.cos(np.radians(lat)), speed.imag])

        points = grid.points()
        start = points.reshape(-1, 2).T.ravel()
        end = solve_ivp(rates, (0, grid.duration), start, "DOP853", rtol=1e-11, atol=1e-11).y[:, -1]
        return end.reshape(2, -1).T.reshape(points.shape)


def _place(z: np.ndarray, turn: float, bend: float) -> tuple[np.ndarray, ...]:
    """Longitude, latitude and the direction of i, at z = i + ij. The map is conformal."""
    centre = np.radians(_CENTRE[0]) + 1j * np.arcsinh(np.tan(np.radians(_CENTRE[1])))
    z = (z - (NODES - 1) * (0.5 + 0.5j)) / NODES
    mercator = centre + np.radians(CELL * NODES) * np.exp(1j * turn) * (z + 0.5j * bend * z**2)
    direction = np.exp(1j * (turn + np.angle(1 + 1j * bend * z)))
    return np.degrees(mercator.real), np.degrees(np.arctan(np.sinh(mercator.imag))), direction


def _days() -> np.ndarray:
    return np.arange(TRACERS.duration + 1)


def c_grid() -> xr.Dataset:
    """Daily snapshots as NEMO names them, on a grid turned by 30° and bent by as much."""
    j, i = np.indices((NODES, NODES), float)
    variables: dict[str, Any] = {}
    for kind, shift in {"t": 0, "u": 0.5, "v": 0.5j, "f": 0.5 + 0.5j}.items():
        lon, lat, direction = _place(i + 1j * j + shift, turn=0.52, bend=0.52)
        variables |= {f"glam{kind}": (("y", "x"), lon), f"gphi{kind}": (("y", "x"), lat)}
        if kind in "uv":
            along = Eddies().velocity(_days(), lon, lat) / direction
            values = along.real if kind == "u" else along.imag
            variables[f"{kind}o"] = (("time_counter", "y", "x"), values.astype("f4"), SPEED)
    return xr.Dataset(variables, {"time_counter": ("time_counter", _days(), DAYS)})


def axes(columns: int, rows: int) -> tuple[np.ndarray, np.ndarray]:
    """Longitudes and latitudes whose cells are square at the centre."""
    east, north = (CELL * (np.arange(count) - (count - 1) / 2) for count in (columns, rows))
    return _CENTRE[0] + east, _CENTRE[1] + north * np.cos(np.radians(_CENTRE[1]))


def regular_grid() -> xr.Dataset:
    """The same snapshots on as many nodes, of the same spacing, along longitude and latitude."""
    return on_axes(_days(), *axes(NODES, NODES))


def on_axes(days: np.ndarray, lon: np.ndarray, lat: np.ndarray) -> xr.Dataset:
    eddies, dims = Eddies(), ("time", "lat", "lon")
    u, v = np.stack([np.array(eddies.on_grid(day, lon, lat), "f4") for day in days], axis=1)
    return xr.Dataset(
        {"uo": (dims, u, SPEED), "vo": (dims, v, SPEED)},
        {
            "time": ("time", days, DAYS),
            "lat": ("lat", lat, {"units": "degrees_north"}),
            "lon": ("lon", lon, {"units": "degrees_east"}),
        },
    )
