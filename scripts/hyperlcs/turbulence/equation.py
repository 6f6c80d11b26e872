"""The two-dimensional Navier–Stokes equations for the vorticity, in Fourier space.

    ∂ω/∂t = -u·∇ω + ν∇²ω + f,    ω = -∇²ψ,    u = ∂ψ/∂y,    v = -∂ψ/∂x

The advection term is evaluated in the form -u·∇ω = (∂yy - ∂xx)(uv) + ∂xy(u² - v²). Both products
are parts of w², with w = u + iv. With S the transform of w², the term's coefficient is

    T(k) + conj T(-k),    T(k) = -(i / 4) (kx - i ky)² S(k).
"""

import numpy as np
from numpy.typing import NDArray

from hyperlcs.kernels.jit import inner
from hyperlcs.runtime.caching import cached_njit
from hyperlcs.turbulence.forcing import SmoothForcing
from hyperlcs.turbulence.modes import Modes, add_modes, largest_wavenumber
from hyperlcs.turbulence.transforms import Share, Transforms


class NavierStokes:
    """The equation, split into the viscous term (integrated exactly) and the explicit terms."""

    def __init__(
        self,
        resolution: int,
        viscosity: float,
        forcing: SmoothForcing | None = None,
        *,
        threads: int = 1,
    ) -> None:
        self.resolution, self.viscosity, self.forcing = resolution, viscosity, forcing
        self.transforms = Transforms(resolution, threads)
        largest = largest_wavenumber(resolution)
        self._ky_squared = np.r_[0 : largest + 1, -largest:0] ** 2.0

    def decay(self, duration: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """exp(-ν |k|² duration), as one factor for each row and one for each column."""
        rows = np.exp(-self.viscosity * duration * self._ky_squared)
        return rows, rows[: len(rows) // 2 + 1]

    def explicit(self, t: float, vorticity: Modes, out: Modes, *, measure: bool = False) -> float:
        """Write -u·∇ω + f to `out`. With `measure`, return max(|u| + |v|) / Δx."""
        scale = 1 / self.resolution**2
        # Before the advection term, which may overwrite the vorticity.
        source = None if self.forcing is None else self.forcing(t, vorticity)

        def velocity_along_x(share: Share) -> None:
            for block in share.rows:
                _complex_velocity(vorticity, block.first, self.resolution, *block.sources)
                for plan in block.inverse:
                    plan.execute()

        def square_on_grid(share: Share) -> float:
            speed = 0.0
            for block in share.columns:
                block.inverse.execute()
                if measure:
                    speed = max(speed, _largest_speed(block.values))
                _square(block.values)
                block.forward.execute()
            return speed

        def advection_along_x(share: Share) -> None:
            for block in share.rows:
                for plan in block.forward:
                    plan.execute()
                _advection(*block.results, block.first, self.resolution, scale, out)

        self.transforms.each_share(velocity_along_x)
        speed = max(self.transforms.each_share(square_on_grid))
        self.transforms.each_share(advection_along_x)
        if self.forcing is not None and source is not None:
            add_modes(out, self.forcing.kx, self.forcing.ky, source)
        return speed * self.resolution / (2 * np.pi)


_kernel = cached_njit(nogil=True, error_model="numpy")


@_kernel
def _complex_velocity(vorticity: Modes, first: int, n: int, upper: Modes, lower: Modes) -> None:
    """ŵ = (kx + i ky) ω̂ / |k|² on a block of rows, for kx of both signs."""
    count, inverse = len(upper), np.empty(vorticity.shape[1])
    for i in range(count):
        ky = first + i
        for kx in range(len(inverse)):
            inverse[kx] = 1.0 / max(float(kx) * kx + float(ky) * ky, 1.0)
        _velocity_row(vorticity[ky], inverse, ky, n, upper[i], lower[count - 1 - i])
        _velocity_row(vorticity[-ky], inverse, -ky, n, lower[count - 1 - i], upper[i])


@inner
def _velocity_row(
    vorticity: Modes, inverse: NDArray[np.float64], ky: int, n: int, row: Modes, mirror: Modes
) -> None:
    for kx in range(len(vorticity)):
        row[kx] = complex(kx * inverse[kx], ky * inverse[kx]) * vorticity[kx]
    for kx in range(1, len(vorticity)):
        factor = complex(-kx * inverse[kx], -ky * inverse[kx])
        mirror[np.uint64(n - kx)] = factor * vorticity[kx].conjugate()


@_kernel
def _square(values: NDArray[np.float64]) -> None:
    for i in range(len(values) // 2):
        u, v = values[2 * i], values[2 * i + 1]
        values[2 * i], values[2 * i + 1] = u * u - v * v, 2 * u * v


@_kernel
def _largest_speed(values: NDArray[np.float64]) -> float:
    """max(|u| + |v|), by comparing the floats' bits as integers: same order, and vectorised."""
    largest = 0
    for i in range(len(values) // 2):
        speed = np.float64(abs(values[2 * i]) + abs(values[2 * i + 1]))
        largest = max(largest, speed.view(np.int64))  # type: ignore[assignment]
    return np.int64(largest).view(np.float64)


@_kernel
def _advection(upper: Modes, lower: Modes, first: int, n: int, scale: float, out: Modes) -> None:
    """T(k) + conj T(-k) on a block of rows."""
    count = len(upper)
    for i in range(count):
        ky = first + i
        _advection_row(upper[i], lower[count - 1 - i], ky, n, scale, out[ky])
        _advection_row(lower[count - 1 - i], upper[i], -ky, n, scale, out[-ky])


@inner
def _advection_row(row: Modes, mirror: Modes, ky: int, n: int, scale: float, out: Modes) -> None:
    out[0] = 0.25j * scale * ky * ky * (row[0] - mirror[0].conjugate())
    for kx in range(1, len(out)):
        x, y = float(kx), float(ky)
        here, opposite = row[kx], mirror[np.uint64(n - kx)]
        even, odd = -0.5 * scale * x * y, 0.25 * scale * (x * x - y * y)
        out[kx] = complex(
            even * (here.real + opposite.real) + odd * (here.imag + opposite.imag),
            even * (here.imag - opposite.imag) - odd * (here.real - opposite.real),
        )
