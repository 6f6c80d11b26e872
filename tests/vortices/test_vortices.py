"""What becomes of candidate curves, on flows whose maps are known in closed form."""

import csv
import json
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest
import shapely
import xarray as xr
from matplotlib.figure import Figure

import hyperlcs as hl
from hyperlcs.space.geometry import EARTH_RADIUS_KM, Plane, Sphere
from hyperlcs.space.grid import Box
from hyperlcs.store.export import _polygons
from hyperlcs.tracers.run import survey
from hyperlcs.vortices import coherence, loops, refinement
from hyperlcs.vortices.cores import Core
from hyperlcs.vortices.find import select_vortices
from hyperlcs.vortices.loops import Candidate
from places import SAMPLES

STORED = SAMPLES / "vortices-v1" / "vortices.nc"
AXIS = np.linspace(-4, 4, 17)


def ellipse(radius, centre=(0, 0), aspect=1.0):
    angle = np.linspace(0, 2 * np.pi, 1001)
    angle[-1] = 0
    points = np.add(centre, radius * np.column_stack([aspect * np.cos(angle), np.sin(angle)]))
    return Candidate(points, radius)


def steady(u, v):
    grid = np.meshgrid(AXIS, AXIS)
    u, v = (np.stack([part(*grid) + 0 * grid[0]] * 2) for part in (u, v))
    return hl.flows.from_arrays([0.0, 10.0], AXIS, AXIS, u, v)


def linear(a, b, c, d):
    return steady(lambda x, y: a * x + b * y, lambda x, y: c * x + d * y)


def select(flow, circles, t1=0.0, t2=1.0, spin=1.0):
    """Each (radius, centre) offers the circles up to that radius, in place of a local field."""
    run = survey(flow, flow.extent, t1, t2, "variational", 1e-8)
    cores = [Core(np.array(c, float), spin, Box(np.add.outer(c, [-r, r])), 0) for r, c in circles]

    def local(self, box, density):
        def through(radius):
            return ellipse(float(radius), self.core.place) if radius <= reach else None

        reach = np.ptp(self.core.box[0]) / 2
        return refinement._Local(lambda stride: SimpleNamespace(through=through), reach)

    with mock.patch.object(refinement.Refinement, "_local", local):
        return select_vortices(flow, run, cores, {"boundary": "lavd"})


def fault(flow, candidate, t2):
    run = survey(flow, flow.extent, 0, t2, "variational", 1e-8)
    (images,) = coherence.advect_loops(flow, run, [candidate.boundary], np.linspace(0, t2, 17))
    return coherence.fault_of(images, Plane())


def spiral():
    return linear(0.6, -2, 2, 0.6)


@pytest.mark.parametrize(("t1", "t2"), [(0.0, 1.0), (1.0, 0.0)])
@pytest.mark.parametrize("sense", [1, -1])
def test_a_spiral_changes_its_area_and_stays_coherent(t1, t2, sense):
    found = select(linear(0.6, -2 * sense, 2 * sense, 0.6), [(0.5, (1, 0))], t1, t2, 2 * sense)
    (vortex,) = found.at(0.3)
    moved = np.exp((0.6 + 2j * sense) * (0.3 - t1))
    assert vortex.centre == pytest.approx([moved.real, moved.imag], abs=1e-5)
    assert vortex.area == pytest.approx(np.pi * abs(moved) ** 2 / 4, rel=3e-4)
    assert vortex.stretch == pytest.approx(np.exp(0.6 * (t2 - t1)), rel=1e-4)
    assert vortex.sense == sense
    assert np.array_equal(*np.asarray(vortex)[[0, -1]])


def test_strain_is_no_vortex():
    assert fault(linear(1, 0, 0, -1), ellipse(0.5), 1) == "stretched"
    found = select(linear(1, 0, 0, -1), [(0.5, (0, 0))])
    assert len(found) == 0 and len(found.at(0.5)) == 0
    assert {reason for reason, count in found.dropped.items() if count} == {"still"}


def test_a_curve_that_stretches_and_recovers_is_dropped():
    # In one period the flow map is the identity; on the way a circle gets an aspect ratio of 16.
    flow, period = linear(0, -4, 0.25, 0), 2 * np.pi
    assert fault(flow, ellipse(0.3), period) == "stretched"
    assert fault(flow, ellipse(0.3, aspect=4), period) is None


def test_a_fold_is_dropped_though_the_perimeter_hardly_grows():
    bent, slender = steady(lambda x, y: y**2, lambda x, y: 0), ellipse(1, aspect=0.3)
    assert (fault(bent, slender, 0.7), fault(bent, slender, 0.1)) == ("filamented", None)


def test_a_curve_that_leaves_the_data_gives_way_to_an_inner_one():
    found = select(spiral(), [(2.4, (0, 0))])
    assert found.at(1)[0].level == pytest.approx(4 / np.exp(0.6), rel=3e-3) and found.narrowed == 1
    assert fault(spiral(), ellipse(3), 1) == "lost"


def test_boundaries_neither_cross_nor_nest():
    found = select(linear(0, -1, 1, 0), [(1, (0, 0)), (0.2, (-0.3, 0)), (0.6, (1.5, 0))])
    assert [vortex.level for vortex in found.at(0)] == pytest.approx([1, 0.5], rel=3e-3)


def test_a_point_has_periodic_images_too():
    circle = ellipse(0.3, (-4, 0)).boundary
    assert loops.overlap(circle, np.array([[4.1, 0]]), (8, None))
    assert not loops.overlap(circle, np.array([[4.1, 0]]), (None, None))


def test_overlap_of_circles_follows_from_their_distance():
    random = np.random.default_rng(0)
    for _ in range(40):
        centres, radii = random.uniform(-6, 6, (2, 2)), random.uniform(0.2, 1.5, 2)
        apart = np.hypot(*((centres[0] - centres[1] + 2) % 4 - 2))
        pair = (ellipse(r, c).boundary[::10] for r, c in zip(radii, centres, strict=True))
        assert loops.overlap(*pair, (4, 4)) == (apart < radii.sum())


def test_a_spherical_cap_has_its_true_area_and_perimeter():
    bearing, radius, lat = np.linspace(0, 2 * np.pi, 801), 0.2, np.radians(55)
    sine = np.sin(lat) * np.cos(radius) + np.cos(lat) * np.sin(radius) * np.cos(bearing)
    east = np.sin(bearing) * np.sin(radius) * np.cos(lat)
    lon = np.arctan2(east, np.cos(radius) - np.sin(lat) * sine)
    cap = np.degrees(np.column_stack([lon, np.arcsin(sine)]))[::-1]
    area, turn = loops.area_and_centroid(cap, Sphere())[0], 2 * np.pi * EARTH_RADIUS_KM
    assert area == pytest.approx(turn * EARTH_RADIUS_KM * (1 - np.cos(radius)), rel=1e-4)
    assert loops.perimeter(cap, Sphere()) == pytest.approx(turn * np.sin(radius), rel=1e-4)


def test_fields_of_other_flows_and_kinds_are_refused():
    field = hl.deformation_field(spiral(), AXIS / 4, AXIS / 4, 0, 0.5)
    with pytest.raises(hl.InputError, match="another flow"):
        hl.find_vortices(linear(0, -1, 1, 0), field)
    with pytest.raises(hl.InputError, match="deformation_field or lavd"):
        hl.find_vortices(spiral(), field["ftle"])


@pytest.mark.parametrize("nests", [[], [(0.3, (-1, 0)), (0.5, (1, 0))]])
def test_vortices_are_saved_and_loaded(nests, tmp_path):
    found, path = select(spiral(), nests), tmp_path / "vortices.nc"
    found.at(0.5)
    hl.save(found, path)
    hl.save(found, path)  # a result may be replaced
    loaded = hl.load(path)
    assert loaded.times == [0, 0.5, 1] and len(loaded) == len(nests)
    with pytest.raises(hl.InputError, match="flow=flow"):
        loaded.at(0.7)
    with pytest.raises(hl.InputError, match="another flow"):
        hl.load(path, flow=linear(0, -1, 1, 0))
    pairs = [*zip(loaded.at(0.5), found.at(0.5), strict=True)]
    pairs += zip(hl.load(path, flow=spiral()).at(0.7), found.at(0.7), strict=True)
    for ours, theirs in pairs:
        assert np.array_equal(ours, theirs) and repr(ours) == repr(theirs)


def test_the_stored_sample_opens_and_an_edited_copy_does_not(tmp_path):
    (vortex,) = hl.load(STORED).at(1)
    assert vortex.area == pytest.approx(np.pi * np.exp(1.2) / 4, rel=3e-4)
    assert (vortex.sense, vortex.level) == (1, 0.5) and np.isnan(vortex.area_error)
    (vortex,) = hl.load(STORED.parent.with_name("vortices-v2") / STORED.name).at(0)
    assert vortex.area == pytest.approx(2 * np.pi * np.log(5), rel=0.01)
    assert 0 < vortex.area_error < 0.1
    xr.load_dataset(STORED).isel(point=slice(9, None)).to_netcdf(tmp_path / "cut.nc")
    with pytest.raises(hl.StoredFileError, match="cut or edited"):
        hl.load(tmp_path / "cut.nc")


def test_a_dated_vortex_on_the_date_line_is_exported(tmp_path):
    lon, lat = 180 + AXIS, 40 + AXIS
    east, north = (np.stack([0.1 * part] * 2) for part in np.meshgrid(AXIS, AXIS))
    dims, speed = ("time", "lat", "lon"), {"units": "m/s"}
    coords = {"time": np.array(["2020-01-01", "2020-01-09"], "M8[ns]"), "lat": lat, "lon": lon}
    flow = hl.open_flow(xr.Dataset({"u": (dims, north, speed), "v": (dims, -east, speed)}, coords))
    start = flow.time("2020-01-01")
    found = select(flow, [(1, (180.2, 40))], start, start + 2, -0.16)
    hl.save(found, tmp_path / "v.nc")
    assert hl.load(tmp_path / "v.nc").at("2020-01-03")[0].sense == -1
    for name in ("v.geojson", "v.csv") * 2:
        hl.export(found.at("2020-01-01"), tmp_path / name)
    (feature,) = json.loads((tmp_path / "v.geojson").read_text())["features"]
    rings = [np.array(ring) for (ring,) in feature["geometry"]["coordinates"]]
    assert len(rings) == 2 and np.abs(np.concatenate(rings)[:, 0]).max() == 180
    areas = [loops.area_and_centroid(ring, Sphere())[0] for ring in rings]
    assert sum(areas) == pytest.approx(feature["properties"]["area"], rel=2e-5)
    rows = list(csv.DictReader((tmp_path / "v.csv").read_text().splitlines()))
    assert np.array_equal([[float(r["lon"]), float(r["lat"])] for r in rows], found.at(found.t1)[0])
    assert rows[0]["time"] == "2020-01-01T00:00:00"


def test_polygons_are_valid_round_a_pole_and_across_the_antimeridian():
    random = np.random.default_rng(0)
    for _ in range(30):
        # A wavy loop on a polar chart, whose bays a meridian may cross several times.
        angle = np.linspace(0, 2 * np.pi, 2001) + random.uniform(0, 7)
        loop = 5 * (1 + 0.3 * np.sin(5 * angle)) * np.exp(1j * random.choice([-1, 1]) * angle)
        loop += random.choice([0, 2.5, 8]) * np.exp(1j * random.uniform(2, 4))
        pole = random.choice([-1, 1])
        lonlat = np.column_stack([np.angle(loop, deg=True), pole * (90 - abs(loop))])
        shape = shapely.geometry.shape(_polygons(np.vstack([lonlat[:-1], lonlat[0]]), {}))
        assert shape.is_valid and all(part.exterior.is_ccw for part in shape.geoms)
        points = random.uniform(0, 15, 200) * np.exp(2j * np.pi * random.random(200))
        chart = shapely.Polygon(np.column_stack([loop.real, loop.imag]))
        found = shapely.contains_xy(shape, np.angle(points, deg=True), pole * (90 - abs(points)))
        assert np.array_equal(found, shapely.contains_xy(chart, points.real, points.imag))


def test_the_picture_shows_each_boundary_and_its_sense():
    found = select(spiral(), [(0.5, (1, 0))])
    ax = hl.plot.vortices(found.at(1), ax=Figure().add_subplot())
    (drawn,) = ax.collections
    assert drawn.get_label() == "counter-clockwise vortex"
    assert np.array_equal(drawn.get_segments()[0], found.at(1)[0])
    with pytest.raises(hl.InputError, match="one time"):
        hl.plot.vortices(found.at([0, 1]), ax=ax)


def test_a_loop_over_vortices_without_a_time_names_the_remedy():
    with pytest.raises(TypeError, match="choose a time"):
        list(hl.load(STORED))


@pytest.mark.parametrize("field", [hl.lavd, hl.deformation_field])
def test_a_field_beyond_the_data_is_not_taken_for_a_flow_without_vortices(field):
    flow = spiral()
    with pytest.raises(hl.InputError, match="no value at any tracer"):
        hl.find_vortices(flow, field(flow, AXIS + 100, AXIS, 0, 1))
