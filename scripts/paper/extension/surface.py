"""A repelling surface in three dimensions: by the paper's idea, advected forward, and exactly."""

import functools

import numpy as np
from scipy.spatial import KDTree

import hyperlcs as hl
from hyperlcs.flows.base import Flow
from hyperlcs.lcs.extrema import DiscSeeds
from hyperlcs.tracers.surfaces import MaterialSurface, advect_surfaces, flat_disc
from hyperlcs.tracers.sweep import Sweep
from paper.analyses.stored import figure_data, write_figure_data
from paper.extension import pendulum
from paper.job import Job, run

_FAMILY = "repelling"
_NEAR = 0.05  # beyond this a distance to first order is not good enough


def advected_forward(flow: Flow, lcs: hl.LCS, t: float) -> MaterialSurface:
    """The naive way: the disc that is normal to ξ₃ at the seed, from t1 on."""
    seeds, seeding = lcs.seeds[_FAMILY], lcs.seeding
    assert isinstance(seeds, DiscSeeds)
    normal, resolution = np.cross(seeds.xi1[0], seeds.xi2[0]), seeding.settings.resolution
    walls = seeding.run.walls
    disc = flat_disc(seeds.start[0], normal, lcs.length, resolution.spacing, walls)
    sweep = Sweep(flow, seeding.run.t1, seeding.run.t2, seeding.run.tolerance, fewest_steps=24)
    return advect_surfaces(sweep, [disc], [t], resolution, walls)[0][0]


@functools.cache
def _sampled_sheet(t: float) -> KDTree:
    X, Z = np.meshgrid(np.arange(-10, 10, 0.01), np.arange(-3, 3, 0.01))
    return KDTree(pendulum.exact_points(t, X, Z, _FAMILY).reshape(-1, 3))


def distances(t: float, points: np.ndarray) -> np.ndarray:
    near = pendulum.distance_and_normal(t, points, _FAMILY)[0]
    far = _sampled_sheet(t).query(points)[0]
    return np.where(far < _NEAR, near, far)


def main(job: Job) -> None:
    settings = job.params.settings
    flow = hl.flows.from_function(pendulum.velocity, dimensions=3, incompressible=True)
    x, y, z = (np.linspace(*side, settings["grid"]) for side in pendulum.REGION)
    field = hl.deformation_field(flow, x, y, 0, settings["duration"], z=z)
    lcs, middle = hl.find_lcs(flow, field, max_seeds=1, search=False), settings["duration"] / 2
    surfaces = {
        "backward": lcs.at(middle).repelling[0],
        "forward": advected_forward(flow, lcs, middle),
    }
    X, Z = np.meshgrid(np.linspace(-5.5, 5.5, 89), np.linspace(-1, 1, 17))
    arrays = {"exact": pendulum.exact_points(middle, X, Z, _FAMILY), "diameter": lcs.length}
    for name, surface in surfaces.items():
        apart = distances(middle, surface.points)
        arrays |= {f"{name}_{part}": getattr(surface, part) for part in ("points", "triangles")}
        arrays |= {f"{name}_distances": apart, f"{name}_error": pendulum.by_area(surface, apart)}
    other = lcs.at(middle).attracting[0]
    apart = pendulum.distance_and_normal(middle, other.points, "attracting")[0]
    arrays["attracting_error"] = pendulum.by_area(other, apart)
    write_figure_data(figure_data({}, arrays, settings), job.output[0])


if __name__ == "__main__":
    run(main)
