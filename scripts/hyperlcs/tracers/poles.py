"""Takes tracers to a pole's chart and back. `kernels.polar` describes the chart."""

import math
from dataclasses import dataclass

import numpy as np

from hyperlcs.flows.base import Flow, StepData
from hyperlcs.kernels import polar, reach
from hyperlcs.kernels.state import ABSENT, Layout

CAP = 88.0
"""A tracer that would pass this latitude takes its base step on the chart."""

# The cosine of 90° is not quite zero, so a tracer on a pole has a frame. This radius matches it.
_LEAST_RADIUS = math.degrees(math.cos(math.pi / 2))


@dataclass(frozen=True)
class PolarChart:
    pole: int
    """1 for the north, and -1 for the south."""

    def step_data(self, flow: Flow, own: StepData) -> StepData:
        """The flow's `own` kernels, as seen on the chart."""
        velocity, own_indices = own.velocity, own.reach.header[reach.INDICES]
        header = [velocity.address, own_indices, self.pole, *flow.bounds[1]]
        window = np.concatenate([header, velocity.window])
        return StepData(
            velocity._replace(address=polar.velocity_on_chart().address, window=window),
            reach.on_chart(own.reach, polar.indices_on_chart().address),
        )

    def enter(self, values: np.ndarray, layout: Layout) -> None:
        """Move the state (tracer, column) from longitude and latitude to the chart, in place."""
        radius, jacobian = self._radius_and_jacobian(values)
        angle = np.radians(values[:, 0])
        values[:, 0], values[:, 1] = radius * np.cos(angle), radius * np.sin(angle)
        _transform(values, layout, jacobian, np.log(radius))

    def leave(self, values: np.ndarray, layout: Layout, near: np.ndarray) -> None:
        """Undo `enter`, with longitudes within 180° of `near`."""
        values[:, :2] = self.on_sphere(values[:, :2], near)
        radius, jacobian = self._radius_and_jacobian(values)
        _transform(values, layout, np.linalg.inv(jacobian), -np.log(radius))

    def on_sphere(self, points: np.ndarray, near: np.ndarray) -> np.ndarray:
        """Points (..., tracer, 2) of the chart, with longitudes within 180° of `near`."""
        x, y = np.moveaxis(points, -1, 0)
        longitude = near + (np.degrees(np.arctan2(y, x)) - near + 180) % 360 - 180
        return np.stack([longitude, self.pole * (90 - np.hypot(x, y))], axis=-1)

    def _radius_and_jacobian(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        radius = np.maximum(90 - self.pole * values[:, 1], _LEAST_RADIUS)
        turn = np.exp(1j * np.radians(values[:, 0]))
        columns = np.column_stack([1j * np.radians(radius) * turn, -self.pole * turn])
        return radius, np.stack([columns.real, columns.imag], axis=1)


def _transform(values: np.ndarray, layout: Layout, matrix: np.ndarray, log_det: np.ndarray) -> None:
    if layout.gradient != ABSENT:
        gradient = values[:, layout.gradient : layout.gradient + 4]
        gradient[:] = (matrix @ gradient.reshape(-1, 2, 2)).reshape(-1, 4)
    if layout.log_area != ABSENT:
        values[:, layout.log_area] += log_det


def short_of_poles(flow: Flow, own: StepData) -> StepData:
    """The flow's `own` kernels, which now stop a tracer at the cap round each of its poles."""
    caps = -CAP if -1 in flow.poles else -math.inf, CAP if 1 in flow.poles else math.inf
    return own._replace(reach=reach.with_caps(own.reach, caps))
