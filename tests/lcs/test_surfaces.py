"""The LCS of a volume, against exact surfaces, the FTLE's ridges and the curves of a plane."""

import base64
import functools
from collections import Counter
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.spatial import KDTree

import hyperlcs as hl
from hyperlcs.kernels.meshes import EdgeLimits, remesh
from hyperlcs.space.grid import Box
from hyperlcs.space.polylines import nearest_on_curve
from hyperlcs.tracers.surfaces import flat_disc
from hyperlcs.tracers.sweep import Sweep, Tracers
from paper.extension.pendulum import by_area
from references import turn
from volumes import AXIS, END, FAMILIES, FAR_END, errors, lcs_of, pendulum_flow, sampled_volume


@functools.cache
def of_pendulum(t1=0, t2=END):
    return lcs_of(pendulum_flow(), t1, t2, max_seeds=2, search=False)


@pytest.mark.parametrize("interval", [(0, END), (END, 0)])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_strongest_surface_is_the_exact_one(family, interval):
    lcs = of_pendulum(*interval)
    assert errors(lcs, END / 2, family)[0] < 1e-2
    distance, angle = errors(lcs, FAR_END[family], family)
    assert distance < 1e-4 and angle < 0.1
    assert getattr(lcs.at(END / 2), family)[0].area > 8 * lcs.length > 2


@pytest.mark.parametrize("t", [0, 1.23, END])
def test_a_surface_is_one_oriented_sheet_of_short_edges(t):
    lcs = of_pendulum()
    for _, surface in lcs.at(t).rows():
        edges = np.column_stack(
            [surface.triangles.ravel(), surface.triangles[:, [1, 2, 0]].ravel()]
        )
        assert max(Counter(map(tuple, edges.tolist())).values()) == 1
        assert set(surface.triangles.ravel()) == set(range(len(surface)))
        assert (
            np.linalg.norm(np.diff(surface.points[edges], axis=1), axis=2).max()
            <= lcs.attrs["spacing"]
        )
        a, b, c = surface.points[surface.triangles.T]
        upward = (np.cross(b - a, c - a) * surface.normals[surface.triangles[:, 0]]).sum(axis=1)
        assert upward.sum() > 0.98 * 2 * surface.area
        assert surface.contraction.max() <= 10 * surface.contraction[0]


@pytest.mark.parametrize("seed", range(5))
def test_no_flip_doubles_an_edge_of_a_crumpled_sheet_with_holes(seed):
    random, up = np.random.default_rng(seed), np.array([0.0, 0, 1])
    disc = flat_disc(np.zeros(3), up, 2, 0.1, Box.everywhere(3))
    triangles = disc.triangles[random.random(len(disc.triangles)) < 0.8]
    for _ in range(20):
        vertices = random.normal(size=(len(disc), 7))
        before, (triangles, _) = triangles, remesh(vertices, triangles, EdgeLimits(1, 1, np.inf))
        edges = np.column_stack([triangles.ravel(), triangles[:, [1, 2, 0]].ravel()])
        assert len(np.unique(edges, axis=0)) == len(edges) and (triangles != before).any()


def test_the_first_point_is_the_seed_which_attracts_by_sigma():
    lcs = of_pendulum()
    surface = lcs.at(END).attracting[0]
    assert surface.contraction[0] * surface.sigma == pytest.approx(1, rel=1e-2)
    np.testing.assert_array_equal(lcs.at(0).attracting[0].points[0], surface.seed)
    np.testing.assert_allclose(surface.points[0], lcs.seeds["attracting"].end[0], atol=1e-2)


def test_a_surface_depends_on_neither_the_other_times_nor_the_other_seeds():
    alone = lcs_of(pendulum_flow(), 0, END, max_seeds=1, search=False).at([0.4, 1.7, 3])[1]
    among_others = of_pendulum().at(1.7)
    for family in FAMILIES:
        np.testing.assert_array_equal(
            getattr(alone, family)[0].points, getattr(among_others, family)[0].points
        )


def test_max_length_trims_a_surface_round_its_seed():
    surface = (
        lcs_of(pendulum_flow(), 0, 4, max_seeds=1, search=False, max_length=2).at(4).attracting[0]
    )
    assert surface.trimmed
    assert 0.85 < np.linalg.norm(surface.points - surface.points[0], axis=1).max() <= 1


@pytest.mark.parametrize("eps", [0, 0.5])
def test_the_surfaces_of_the_abc_flow_lie_on_ridges_of_the_ftle(eps):
    """Across a surface, the stretching up to its disc's time is greatest within 0.03 of it."""
    flow, offsets = hl.flows.abc(eps=eps), np.linspace(-0.15, 0.15, 31)
    found = lcs_of(flow, 0, 6, turn(16), turn(16), turn(16), max_seeds=2).at(3)
    for keys, surface in found.rows():
        some = np.random.default_rng(0).choice(len(surface), 150)
        points = surface.points[some, None] + offsets[:, None] * surface.normals[some, None]
        sweep = Sweep(flow, 3, 0 if keys["family"] == "attracting" else 6, 1e-6)
        gradients = sweep.run(Tracers.at(points.reshape(-1, 3), gradient=True)).gradients
        stretching = np.linalg.norm(gradients, 2, axis=(1, 2)).reshape(len(some), -1)
        assert np.mean(np.abs(offsets[stretching.argmax(axis=1)]) <= 0.03) > 0.95


def duffing(t, x, y, z):
    return y, 4 * x - x**3, 0


def gyre(t, x, y, z):
    a = 0.25 * np.sin(0.2 * np.pi * t)
    f = np.pi * (a * x * x + (1 - 2 * a) * x)
    u = -0.1 * np.pi * np.sin(f) * np.cos(np.pi * y)
    return u, 0.1 * np.pi * np.cos(f) * np.sin(np.pi * y) * (2 * a * x + 1 - 2 * a), 0


@pytest.mark.parametrize(
    ("formula", "plane", "x", "y", "duration"),
    [
        (duffing, hl.flows.duffing(), AXIS, AXIS, 2.5),
        (gyre, hl.flows.double_gyre(), np.linspace(0, 2, 31), np.linspace(0, 1, 16), 10),
    ],
)
def test_a_flow_without_z_gives_the_curves_of_the_plane_extruded(formula, plane, x, y, duration):
    options, t = {"length": 0.2, "radius": 0.3, "max_seeds": 1, "search": False}, duration / 2
    curves = hl.find_lcs(plane, hl.deformation_field(plane, x, y, 0, duration), **options).at(t)
    flow = hl.flows.from_function(formula, dimensions=3)
    surfaces = lcs_of(flow, 0, duration, x, y, np.linspace(0, 1, 5), **options).at(t)
    for family in FAMILIES:
        (curve,), (surface,) = getattr(curves, family), getattr(surfaces, family)
        assert surface.sigma == pytest.approx(curve.sigma, rel=1e-3)
        assert by_area(surface, nearest_on_curve(surface.points[:, :2], curve.points)[0]) < 1e-3
        height = 0.1 if surface.seed[2] in (0, 1) else 0.2  # with w = 0 those planes are walls
        assert np.ptp(surface.points[:, 2]) == pytest.approx(height, rel=0.15)
        # Only the surface is pruned where it attracts weakly.
        assert np.mean(KDTree(surface.points[:, :2]).query(curve.points)[0] < 0.05) > 0.4


def test_a_thin_layer_has_the_seeds_of_a_deep_one():
    t, x, y = np.linspace(0, 10, 21), np.linspace(0, 2, 31), np.linspace(0, 1, 16)
    deep, thin = (
        lcs_of(sampled_volume(gyre, t, x, y, z), 0, 10, x, y, z, search=False, radius=0.3)
        for z in (np.linspace(0, depth, 4) for depth in (0.2, 2e-4))
    )
    for family in FAMILIES:
        strongest = deep.seeds[family].start[:3, :2]
        np.testing.assert_allclose(thin.seeds[family].start[:3, :2], strongest, atol=1e-2)


def test_a_crest_that_rises_out_of_the_region_still_seeds_a_surface():
    def rising(t, x, y, z):
        return (2 + 0.3 * z) * y, (2 + 0.3 * z) * np.sin(x), 0.05 + 0 * z

    wide = np.linspace(-6, 6, 49)
    lcs = lcs_of(sampled_volume(rising, [0], wide, wide, wide[12:-12]), 0, 3, search=False)
    x, y, _ = lcs.at(3).attracting[0].points.T
    assert np.abs(y - 2 * np.sin(x / 2)).max() < 1e-3 and np.ptp(x) > 4


def test_seeds_whose_discs_collapse_to_filaments_are_dropped_and_counted():
    """Round the origin two directions contract alike, and one stretches."""

    def jet(t, x, y, z):
        return (
            -0.5 * np.sin(x) * np.cos(z),
            -0.5 * np.sin(y) * np.cos(z),
            np.sin(z) * (np.cos(x) + np.cos(y)) / 2,
        )

    wide, near = np.linspace(-4, 4, 33), np.linspace(-0.6, 0.6, 7)
    with pytest.warns(hl.HyperlcsWarning, match="no attracting surface.*filament"):
        lcs = lcs_of(
            sampled_volume(jet, [0], wide, wide, wide), 0, 2, near, near, near, search=False
        )
    assert lcs.filaments["attracting"] > 0 and lcs.at(1).attracting == ()
    assert np.abs(lcs.at(1).repelling[0].points[:, 2]).max() < 1e-6


def test_a_vtu_file_holds_every_triangle_with_its_family(tmp_path):
    frame = of_pendulum().at(2)
    for _ in range(2):  # it may replace itself
        hl.export(frame, tmp_path / "a.vtu")
    types, arrays = {"Float64": "<f8", "Int64": "<i8", "UInt8": "u1"}, {}
    for array in ElementTree.parse(tmp_path / "a.vtu").iter("DataArray"):
        data = base64.b64decode(array.text)
        assert int.from_bytes(data[:8], "little") == len(data) - 8
        arrays[array.get("Name")] = np.frombuffer(data[8:], types[array.get("type")])
    corners = arrays["points"].reshape(-1, 3)[arrays["connectivity"].reshape(-1, 3)]
    for keys, surface in frame.rows():
        own = (arrays["family"] == FAMILIES.index(keys["family"])) & (
            arrays["rank"] == keys["rank"]
        )
        np.testing.assert_array_equal(corners[own], surface.points[surface.triangles])
        assert set(arrays["sigma"][own]) == {surface.sigma}
    with pytest.raises(hl.InputError, match="vtu"):
        hl.export(frame, tmp_path / "a.csv")


def test_a_loaded_lcs_has_its_surfaces_and_grows_others(tmp_path):
    lcs = of_pendulum().copy()
    stored = lcs.at(2).repelling[1]
    hl.save(lcs, tmp_path / "a.nc")
    loaded = hl.load(tmp_path / "a.nc", flow=pendulum_flow())
    for name, value in vars(stored).items():
        np.testing.assert_array_equal(getattr(loaded.at(2).repelling[1], name), value)
    np.testing.assert_array_equal(
        loaded.at(0.77).attracting[0].points, lcs.at(0.77).attracting[0].points
    )


def test_the_picture_says_how_many_it_leaves_out():
    ax = hl.plot.surfaces(of_pendulum().at(2), ax=Figure().add_subplot(projection="3d"), count=1)
    assert "repelling, the strongest 1 of 2" in ax.get_legend_handles_labels()[1]
    with pytest.raises(hl.InputError, match='projection="3d"'):
        hl.plot.surfaces(of_pendulum().at(2), ax=Figure().add_subplot())
