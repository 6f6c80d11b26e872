import datetime

import cftime
import numpy as np
import pytest
import xarray as xr

from hyperlcs import units
from hyperlcs.errors import InputError
from hyperlcs.space.clock import Clock, clock_from_attrs, dated_axis
from hyperlcs.space.geometry import Plane, Projected, Sphere, geometry_from_attrs

POLAR = "+proj=stere +R=6371000 +lat_0=90 +lat_ts=60 +lon_0=58"
DATED = dated_axis(["2002-01-01"])[0]


@pytest.mark.parametrize(
    ("expected", "spellings"),
    [
        (("m", "s"), "m/s|M/S|m s-1|ms-1|m.s-1|m s^-1|m s**-1|meter second-1|metres per second"),
        (("cm", "s"), "cm/sec|cm s⁻¹|centimeter/s|cms-1"),
        (("degree", "day"), "deg/day|degrees a day|°/d|degree day-1"),
        (("nmi", "h"), "knots|kt"),
        (("px", "frame"), "px/frame|pixels/dt"),
        (("ft", "s"), "ft/s"),
        (None, "m|m2 s-1|m s-2|N/m2|1/s|m/month|K/day"),
    ],
)
def test_speeds_as_they_are_spelt(expected, spellings):
    assert {units.speed_unit(text) for text in spellings.split("|")} == {expected}


def test_lengths_and_durations_convert():
    assert Sphere().length("50km") == Sphere().length("5e4 m") == Sphere().length(50) == 50
    assert Sphere().length("1 mile") == pytest.approx(1.609344)
    assert Plane(length_unit="mm").length("2cm") == pytest.approx(20)
    assert DATED.duration("36h") == DATED.duration(np.timedelta64(36, "h")) == 1.5
    assert Clock("s").number("5ms") == 0.005


@pytest.mark.parametrize(
    "wrong",
    [
        lambda: Plane().length("50km"),
        lambda: Sphere().length("2deg"),
        lambda: Sphere().length("1,5km"),
        lambda: DATED.duration("1 month"),
        lambda: DATED.duration("5m"),
        lambda: DATED.number(3.0),
        lambda: DATED.number("2002-02-30"),
        lambda: DATED.number("05/01/2002"),
        lambda: DATED.number(np.datetime64("NaT", "s")),
        lambda: DATED.number(cftime.datetime(2002, 1, 1, calendar="360_day")),
        lambda: Clock().number("2002-01-05"),
        lambda: Clock().duration("3s"),
    ],
)
def test_what_cannot_be_converted_is_refused(wrong):
    with pytest.raises(InputError):
        wrong()


def test_every_kind_of_date_is_the_same_number():
    noon = np.datetime64("1970-01-03T12:00")
    dates = ["1970-01-03 12:00", "1970-1-3T14:00+02:00", noon, xr.DataArray(noon)]
    dates += [datetime.datetime(1970, 1, 3, 12), cftime.datetime(1970, 1, 3, 12)]
    assert {DATED.number(date) for date in dates} == {2.5}


@pytest.mark.parametrize("calendar", ["standard", "noleap", "360_day"])
def test_labels_and_texts_read_back_exactly(calendar):
    milliseconds = np.random.default_rng(0).integers(0, 7e13, 50)
    dates = cftime.num2date(milliseconds, "milliseconds since 0100-01-01", calendar)
    clock, times = dated_axis(dates)
    assert clock_from_attrs(clock.to_attrs()) == clock
    for t in times:
        assert clock.number(clock.label(t)) == clock.number(clock.text(t)) == t


@pytest.mark.parametrize(
    "geometry", [Plane((2.0, None), "mm"), Sphere((360.0, None)), Projected(POLAR, "km")]
)
def test_frames_measure_what_the_embedding_does(geometry):
    rng = np.random.default_rng(1)
    points, steps = rng.uniform(-70, 70, (20, 2)), rng.normal(0, 1e-3, (20, 2))
    apart = geometry.embed(points + steps / 2) - geometry.embed(points - steps / 2)
    true = np.einsum("nij,nj->ni", geometry.frame(points), steps)
    np.testing.assert_allclose(np.linalg.norm(true, axis=1), np.linalg.norm(apart, axis=1), 1e-6)
    assert np.isnan(geometry.frame([np.nan, 1.0])).all()
    assert np.array_equal(geometry.frame(points)[3], geometry.frame(points[3]))
    assert geometry_from_attrs(geometry.to_attrs()) == geometry


def test_polar_stereographic_scale_has_its_closed_form_even_at_the_pole():
    points = np.array([[0.0, 0.0], [-1900, -1700], [3000, 10]])
    at_pole = (1 + np.sin(np.radians(60))) / 2
    scale = at_pole * (1 + (points**2).sum(axis=1) / (2 * 6371 * at_pole) ** 2)
    expected = np.eye(2) / scale[:, None, None]
    np.testing.assert_allclose(Projected(POLAR, "km").frame(points), expected, atol=1e-7)
