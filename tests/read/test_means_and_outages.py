"""When a snapshot holds, and between which of them a run may pass."""

import numpy as np
import pytest
import xarray as xr

import hyperlcs as hl
import model_files as m
from hyperlcs.cli import main
from hyperlcs.errors import InputError
from hyperlcs.flows.outages import find_outages
from places import SAMPLES
from velocity_files import DAYS, assert_is_ocean, ocean, opened, saved

SINCE = {"units": "days since 2002-01-01"}
POINT = [[15.0, -36.0]]


def bounded(stamp, **attrs):
    """The current is linear in time, so its mean over a day is its value at the middle."""
    data = ocean().assign_coords(time=("time", DAYS + stamp, SINCE | {"bounds": "ends"}))
    data = data.assign({name: data[name].assign_attrs(attrs) for name in "uv"})
    return data.assign(ends=(("time", "two"), DAYS[:, None] + [-0.5, 0.5]))


@pytest.mark.parametrize("stamp", [-0.5, 0, 0.5])
@pytest.mark.parametrize("attrs", [{}, {"cell_methods": "area: time: mean (interval: 1 h)"}])
def test_a_mean_holds_at_the_middle_of_its_bounds(stamp, attrs, tmp_path):
    data = bounded(stamp, **attrs)
    files = [saved(data.isel(time=[k]), tmp_path, f"{k}.nc") for k in range(len(DAYS))]
    for source in (files, xr.decode_cf(data), xr.decode_cf(data, decode_coords="all")):
        assert_is_ocean(opened(source))


def test_a_result_of_release_0_2_opens_and_says_why_its_flow_no_longer_fits():
    path = SAMPLES / "former-flows" / "means.nc"
    assert hl.load(path).ftle.notnull().all()
    with pytest.raises(
        InputError, match="0.2, hyperlcs misread these files.*middle of their bounds"
    ):
        hl.load(path, flow=opened(bounded(0.5)))
    assert hl.load(path, flow=opened(bounded(0.5).drop_vars("ends"))).ftle.notnull().all()


def test_bounds_that_xarray_took_for_spans_are_dates():
    data = bounded(0.5)
    data["ends"].attrs["units"] = "days"  # as FMS writes them
    assert_is_ocean(opened(xr.decode_cf(data, decode_timedelta=True)))


def test_means_with_and_without_bounds_are_not_mixed(tmp_path):
    saved(bounded(0.5).isel(time=[0, 1]), tmp_path, "a.nc")
    saved(bounded(0.5).isel(time=[2, 3]).drop_vars("ends"), tmp_path, "b.nc")
    with pytest.raises(InputError, match="a.nc holds means.*b.nc does not say so"):
        opened(tmp_path)


def test_an_instant_holds_at_its_stamp():
    beside_a_mean = bounded(0.5).assign(rain=("time", DAYS, {"cell_methods": "time: sum"}))
    for data in (bounded(0.5, cell_methods="time: point"), beside_a_mean):
        assert opened(data).times - opened(ocean()).times == pytest.approx(0.5)


@pytest.mark.parametrize("make", [m.roms, m.nemo, m.mom5, m.mom6])
def test_a_models_gregorian_calendar_has_no_break_in_1582(make, tmp_path):
    hours = (np.datetime64("2020-01-01T00") - np.datetime64("0001-01-01T00")).astype(float)
    attrs = {"units": "hours since 0001-01-01 00:00:00", "calendar": "gregorian"}
    files = make()
    for data in files.values():
        for name in [name for name in data.variables if "time" in name]:
            data[name] = data[name].dims, hours + m.HOURS, attrs
    flow = opened(m.write(files, tmp_path), select="surface")
    assert flow.clock.text(flow.times[0]) == "2020-01-01"


def test_any_other_gregorian_calendar_is_cfs():
    attrs = {"units": "days since 0001-01-01", "calendar": "gregorian"}
    assert_is_ocean(opened(ocean().assign_coords(time=("time", 730852 + DAYS, attrs))))


@pytest.mark.parametrize(
    ("times", "outages"),
    [
        (np.r_[0:5, 15:20, 50:55], [(4, 15), (19, 50)]),
        (np.r_[0:5, 9, 14:20], [(4, 9), (9, 14)]),
        (np.r_[0:5, 50, 70, 115, 200:205], [(4, 50), (50, 70), (70, 115), (115, 200)]),
        (np.r_[0:12, 12:48:6, 54:84:6, 84:90], []),  # a coarser spell that lacks a snapshot
        (np.r_[0, 9:15, 30], [(0, 9), (14, 30)]),
        (np.r_[0:6, 15, 35], [(5, 15), (15, 35)]),
        (np.r_[0:5, 34, 35, 65, 95], [(4, 34)]),
        (np.r_[0, 1, 30], [(1, 30)]),
        (2.0 ** np.arange(9), []),
        (np.cumsum([1, 1, 1, 0.1, 1, 0.1, 1, 1]), []),
        (np.r_[0:5, 6:12], []),  # one missing snapshot
        (np.r_[0:12, 12:48:3, 48:120:12], []),  # a forecast
        (np.r_[0:12, 12:48:3, 60:90:3], [(45, 60)]),
        (np.cumsum([31, 28, 31, 30, 31, 30]), []),
    ],
)
def test_an_outage_is_far_longer_than_the_steps_on_both_sides(times, outages):
    assert list(find_outages(times, bridged=0)) == outages


@pytest.mark.parametrize("seed", range(20))
def test_every_outage_is_found(seed):
    random = np.random.default_rng(seed)
    steps = random.uniform(0.9, 1.1, 100)
    places = np.sort(random.choice(np.arange(0, 100, 4), 5, replace=False))
    steps[places] = random.uniform(3, 300, 5)
    times = np.append(0, np.cumsum(steps))
    assert [start for start, _ in find_outages(times, bridged=0)] == times[places].tolist()


def test_no_run_crosses_an_outage_unless_it_may_be_bridged():
    data = ocean(days=np.r_[0:5, 8:13, 23:28])
    flow, filled = opened(data), opened(data, fill_gaps=True)
    for run in (
        hl.advect,
        lambda flow, _, *times: hl.deformation_field(flow, [15, 16], [-36, -35], *times),
    ):
        for times in (("2002-01-04", "2002-01-06"), ("2002-01-10", "2002-01-08")):
            with pytest.raises(InputError, match="2002-01-05 and 2002-01-09.*fill_gaps"):
                run(flow, POINT, *times)
    with pytest.raises(InputError, match="2002-01-13 and 2002-01-24"):
        hl.advect(filled, POINT, "2002-01-12", "2002-01-14")
    whole = opened(ocean(days=np.arange(28)))
    for other, *times in ((flow, "2002-01-02", "2002-01-05"), (filled, "2002-01-04", "2002-01-10")):
        assert hl.advect(other, POINT, *times) == pytest.approx(hl.advect(whole, POINT, *times))


def test_a_series_leaves_out_the_windows_in_an_outage(tmp_path, capsys):
    path, output = saved(ocean(days=np.r_[0:4, 10:14]), tmp_path), tmp_path / "series.nc"
    words = ["ftle", path, "--grid", 8, "--duration", "2d", "--every", "1d", "-o", output]
    assert main(list(map(str, words))) == 0
    assert "8 windows reach into an outage" in "".join(capsys.readouterr())
    assert hl.load(output).ftle.shape[0] == 4
