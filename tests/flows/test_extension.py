"""`coast="extend"`: the water beside a coast is kept, and no tracer crosses the land."""

import csv
import json

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import ndimage

import hyperlcs as hl
from hyperlcs.cli import main
from hyperlcs.flows.extension import ExtendedSnapshots
from hyperlcs.space.grid import mesh
from places import SAMPLES
from references import scipy_flow_map
from velocity_files import ocean, opened, real_data, saved

BASINS = {
    "disc": lambda x, y: (1 - (x - 0.013) ** 2 - (y + 0.021) ** 2) / 2,
    "ellipse": lambda x, y: (1 - (0.73 * x + 0.55 * y) ** 2 - (1.33 * y - x) ** 2) / 3,
    "island": lambda x, y: (1 - x * x - y * y) * ((x - 0.11) ** 2 + (y + 0.02) ** 2 - 0.16),
    "bays": lambda x, y: (1 - x * x - y * y + 0.15 * np.sin(5 * x + 1) * np.cos(4 * y)) / 2,
}
NODES = np.arange(60.0)


@pytest.mark.parametrize(
    ("shape", "error"), [("disc", 0.05), ("bays", 0.05), ("ellipse", 0.1), ("island", 0.2)]
)
def test_beside_a_coast_the_ftle_is_the_formulas(shape, error):
    def velocity(t, x, y, h=1e-4):
        def psi(x, y):
            waves = 1.2 * np.sin(2 * x + 0.5 * np.sin(2 * t)) + 0.4 * y * np.cos(t)
            return BASINS[shape](x, y) * (0.3 + waves)

        return (psi(x, y + h) - psi(x, y - h)) / (2 * h), (psi(x - h, y) - psi(x + h, y)) / (2 * h)

    axis, times, tracers = (
        0.05 * np.arange(-24, 25),
        np.linspace(0, 3, 25),
        np.arange(-1.2, 1.2, 0.03),
    )
    t, y, x = np.meshgrid(times, axis, axis, indexing="ij")
    u, v = np.where(BASINS[shape](x, y) < 0, np.nan, velocity(t, x, y))
    points = mesh(tracers, tracers)
    is_wet = BASINS[shape](*np.moveaxis(points, -1, 0)) > 0
    is_near = is_wet & ~ndimage.binary_erosion(is_wet, iterations=3)
    exact = (
        np.log(np.linalg.norm(scipy_flow_map(velocity, points[is_near], 0, 3)[1], 2, (1, 2))) / 3
    )

    def ftle(coast):
        flow = hl.flows.from_arrays(times, axis, axis, u, v, coast=coast)
        return hl.deformation_field(flow, tracers, tracers, 0, 3)["ftle"].values[is_near]

    assert np.isnan(ftle("stop")).mean() > 0.5
    assert np.quantile(np.abs(ftle("extend") - exact), 0.95) < error * exact.mean()


def stream(is_land, u=1.0, v=0.0, **options):
    velocity = [np.where(is_land, np.nan, part + 0 * is_land) for part in (u, v)]
    return hl.flows.from_arrays([0], NODES, NODES, *velocity, coast="extend", **options)


X, Y = np.meshgrid(NODES, NODES)


@pytest.mark.parametrize("width", [1, 2, 3, 4, 5, 7])
@pytest.mark.parametrize("slope", [0, 0.4, 1])
def test_no_tracer_crosses_a_spit(width, slope):
    across = X - 20 - np.round(slope * (Y - 20))
    flow = stream((Y < 20) | ((across >= 0) & (across < width) & (Y < 40)))
    start = mesh([5.0], np.linspace(19.1, 38.9, 100))
    assert np.isnan(hl.advect(flow, start, 0, 50)).all()
    assert np.isfinite(hl.advect(flow, [[5, 41]], 0, 50)).all()


@pytest.mark.parametrize("side", [1, 2, 3, 5, 8, 20])
def test_no_tracer_crosses_an_island(side):
    flow = stream((np.minimum(X, Y) >= 20) & (np.maximum(X, Y) < 20 + side))
    start = mesh([5.0], np.linspace(20.01, 18.99 + side, 50))
    assert np.isnan(hl.advect(flow, start, 0, 50)).all()


@pytest.mark.parametrize("seed", range(12))
def test_on_any_land_a_linear_flow_is_continued_and_no_waters_are_joined(seed):
    random = np.random.default_rng(seed)
    heights = sum(
        ndimage.gaussian_filter(random.normal(size=X.shape), w) * w**1.7 for w in (0.7, 2, 8)
    )
    is_land = heights > np.quantile(heights, random.uniform(0.3, 0.7))
    linear = 1 + 0.1 * X - 0.2 * Y
    u, _ = ExtendedSnapshots(lambda k: [np.where(is_land, np.nan, linear)] * 2, (False, False))(0)
    is_known = np.isfinite(u)
    assert (is_known & is_land).any() and (u == linear)[~is_land].all()
    # Only round a pond or a channel of one node is the slope unknown.
    assert np.median(np.abs(u - linear)[is_known & is_land]) < 1e-6
    assert np.nanmax(np.abs(u - linear)) < 1.5
    assert ndimage.label(is_known)[1] == ndimage.label(~is_land)[1]
    islands = (ndimage.label(np.pad(land, 1), np.ones((3, 3)))[1] for land in (is_land, ~is_known))
    assert next(islands) <= next(islands)


def test_a_coast_may_lie_on_the_seam_of_a_periodic_flow():
    is_land, u, v = np.hypot(X - 30, Y - 30) < 12, np.sin(X * np.pi / 30), np.cos(Y * np.pi / 30)
    middle = stream(is_land, u, v, periodic=True)
    corner = stream(*(np.roll(part, (30, 30), (0, 1)) for part in (is_land, u, v)), periodic=True)
    points = np.random.default_rng(0).uniform(15, 45, (500, 2))
    np.testing.assert_allclose(
        corner.velocity(0, points - 30), middle.velocity(0, points), atol=1e-9
    )


def test_nothing_is_released_on_land():
    flow, x, y = (
        stream(Y < 20, 1 + 0.01 * Y),
        np.array([10.0, 11, 12]),
        np.array([18, 19, 19.2, 25]),
    )
    points = np.column_stack([np.full(4, 10), y])
    for values in (
        flow.velocity(0, points)[:, 0],
        hl.advect(flow, points, 0, 5)[:, 0],
        hl.trajectories(flow, points, [0, 5], release_times=[1, 0, 1, 0])["x"][:, -1],
        hl.deformation_field(flow, x, y, 0, 5)["ftle"][:, 0],
        hl.lavd(flow, x, y, 0, 5)["lavd"][:, 0],
    ):
        assert np.isnan(np.asarray(values)).tolist() == [True, True, False, False]
    assert (hl.fsle(flow, x, y, 0, 5)["status"][:2] == 2).all()


def test_a_shore_that_falls_dry_is_extended_from_where_it_is():
    u = np.array([np.where(shore > Y, np.nan, 1.0) for shore in (20, 20, 24, 24)])
    flow = hl.flows.from_arrays(range(4), NODES, NODES, u, 0 * u, coast="extend")
    points = np.array([[30, 19.7], [30, 22], [30, 23.7]])
    assert flow.is_water(0.5, points).all()
    assert flow.is_water(2.5, points).tolist() == [False, False, True]


def bay():
    """The line y = 30 attracts, and passes through a bump of the coast."""
    is_land = Y > 28.5 + 0.03 * (X - 36) ** 2
    return stream(is_land, 5 * np.sin((X - 25) / 15), -(Y - 30) / 3 * np.cos((X - 25) / 15))


def test_curves_are_clipped_at_the_coast_but_stored_whole(tmp_path):
    flow, tracers = bay(), np.linspace(-3, 3, 13)
    field = hl.deformation_field(flow, 25 + tracers, 28 + tracers, 0, 4)
    lcs = hl.find_lcs(flow, field, length=40, max_seeds=1, search=False, max_length=200)
    (curve,) = lcs.at(4).attracting
    nearest = np.round(curve.points)
    assert (curve.inland == (nearest[:, 1] > 28.5 + 0.03 * (nearest[:, 0] - 36) ** 2)).all()
    assert curve.inland.any() and np.isfinite(curve.points).all()

    hl.save(lcs, tmp_path / "lcs.nc")
    for stored in (tmp_path / "lcs.nc", SAMPLES / "v3/lcs.nc"):
        loaded = hl.load(stored)
        assert loaded.attrs["coast"] == "extend"
        hl.export(loaded, tmp_path / "lcs.csv")
        with (tmp_path / "lcs.csv").open(newline="") as file:
            rows = [row for row in csv.DictReader(file) if row["family"] == "attracting"]
        assert {(row["piece"], row["format_version"]) for row in rows} == {("0", "2"), ("1", "2")}
        exported = np.array([[row["x"], row["y"]] for row in rows], float)
        assert not flow.is_inland(4, exported).any()
    wide = hl.deformation_field(flow, np.linspace(20, 30, 51), np.linspace(27, 33, 61), 0, 0.5)
    (line,) = hl.shrink_lines(flow, wide, [[29, 29]], 4)
    assert line.inland.any() and (line.inland == flow.is_inland(0, line.points)).all()
    ax = hl.plot.curves(lcs.at(4), ax=Figure().add_subplot())
    pieces = ax.collections[0].get_segments()
    assert len(pieces) == 2 and (np.concatenate(pieces) == curve.points[~curve.inland]).all()


def test_a_result_knows_which_coast_it_had(tmp_path):
    u = np.where(Y < 5, np.nan, 1.0)
    flows = [
        hl.flows.from_arrays([0], NODES, NODES, u, u, coast=c)
        for c in ("extend", "stop", "no-slip")
    ]
    hl.save(hl.deformation_field(flows[0], [50, 51], [50, 51], 0, 1), tmp_path / "field.nc")
    hl.load(tmp_path / "field.nc", flow=flows[0])
    for other in flows[1:]:
        with pytest.raises(hl.InputError, match="coast"):
            hl.load(tmp_path / "field.nc", flow=other)


def test_a_map_names_it_where_much_is_hatched(tmp_path, capsys):
    data = ocean()
    words = ["map", str(saved(data.where(data["lat"] < -34), tmp_path)), "--duration", "4d"]
    words += ["--region", "12", "18", "-35.5", "-34", "--grid", "12", "--no-search"]
    for coast, is_named in (("stop", True), ("extend", False)):
        assert main([*words, "--coast", coast]) == 0
        assert ("--coast extend" in capsys.readouterr().err) == is_named


def test_off_south_africa_little_is_lost_and_the_hidden_front_is_found(tmp_path):
    flow, date = opened(real_data("globcurrent"), coast="extend"), np.datetime64("2002-01-12")
    x, y = np.linspace(23, 29, 61), np.linspace(-36, -33, 31)
    fates = [hl.deformation_field(flow, x, y, date, date + days)["status"] for days in (-4, 4)]
    is_afloat = np.isfinite(flow.velocity(date, mesh(x, y))[..., 0])
    assert np.equal(fates, 2).any(axis=0)[is_afloat].mean() < 0.03

    lcs = hl.lcs_map(flow, (24, 26, -35, -34), date, "8d", grid=40, search=False, max_seeds=2)
    assert lcs.at(date).attracting[0].sigma > 1e4
    hl.export(lcs, tmp_path / "map.geojson")
    features = json.loads((tmp_path / "map.geojson").read_text())["features"]
    points = np.concatenate([line for one in features for line in one["geometry"]["coordinates"]])
    assert flow.is_water(flow.time(date), points).all()
    assert len(points) < sum(len(curve) for _, curve in lcs.at(date).rows())
