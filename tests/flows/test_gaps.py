"""`fill_gaps` fills rejected vectors and short outages, and leaves land and masks."""

import pickle
import tracemalloc

import numpy as np
import pytest

import hyperlcs as hl
from hyperlcs.errors import HyperlcsWarning, InputError
from hyperlcs.flows.gaps import fill_gaps

T, X, Y = np.linspace(0, 10, 41), np.linspace(0, 2, 61), np.linspace(0, 1, 31)
SHAPE = (len(T), len(Y), len(X))


def gyre(t=T, x=X, y=Y):
    t, y, x = np.meshgrid(t, y, x, indexing="ij")
    a = 0.25 * np.sin(np.pi * t / 5)
    f, slope = a * x**2 + (1 - 2 * a) * x, 2 * a * x + 1 - 2 * a
    u, v = -np.sin(np.pi * f) * np.cos(np.pi * y), np.cos(np.pi * f) * np.sin(np.pi * y) * slope
    return 0.1 * np.pi * np.array([u, v])


def rejected(share=0.05, seed=0, shape=SHAPE):
    return np.random.default_rng(seed).random(shape) < share


def reader(missing, limit=True, t=T, x=X, y=Y, periods=(None, None)):
    u, v = np.where(missing, np.nan, gyre(t, x, y))
    return fill_gaps(lambda k: (u[k], v[k]), t, (x, y), periods, limit)


def errors(missing, limit=True, t=T, x=X, y=Y):
    """Of the filled u; NaN where a vector was left missing."""
    read = reader(missing, limit, t, x, y)
    return np.abs([read(k)[0] for k in range(len(t))] - gyre(t, x, y)[0])


def test_five_percent_of_rejected_vectors_lose_no_tracer_and_keep_the_ftle():
    missing = rejected()
    holed = np.where(missing, np.nan, gyre())
    flows = [
        hl.flows.from_arrays(T, X, Y, *data, fill_gaps=fills)
        for data, fills in ((gyre(), False), (holed, True), (holed, False))
    ]
    grid = np.linspace(0.02, 1.98, 30), np.linspace(0.02, 0.98, 15)
    whole, filled, unfilled = (hl.deformation_field(f, *grid, 0, 10)["ftle"].values for f in flows)
    assert np.isnan(unfilled).mean() > 0.9
    assert np.isfinite(filled).all()
    assert np.median(np.abs(filled / whole - 1)) < 1e-3
    report = flows[1].gaps
    assert (report.snapshots, report.filled, report.left, report.land) == (41, missing.sum(), 0, 0)
    assert flows[2].gaps is None
    copy = pickle.loads(pickle.dumps(flows[1]))
    assert np.array_equal(copy.velocity(3.3, [[1, 0.4]]), flows[1].velocity(3.3, [[1, 0.4]]))


def test_the_error_falls_with_a_high_power_of_the_spacing_on_uneven_axes():
    found = []
    for n in (16, 32):
        axis = np.linspace(0, 1, n)
        axis = axis + 0.2 * axis * (1 - axis)
        missing = rejected(shape=(n, n, n))
        found.append(errors(missing, True, 5 * axis, 2 * axis, axis)[missing].mean())
    assert found[0] / found[1] > 2**5


def test_noise_is_not_magnified():
    missing, noise = rejected(0.1), np.random.default_rng(1).normal(size=SHAPE)
    u = np.where(missing, np.nan, noise)
    read = fill_gaps(lambda k: (u[k], 0 * u[k]), T, (X, Y), (None, None), True)
    assert np.nanstd(np.array([read(k)[0] for k in range(len(T))])[missing]) < 1


@pytest.mark.parametrize(("length", "limit"), [(1, True), (4, True), (5, True), (2, 1), (6, 6)])
def test_an_outage_is_filled_only_up_to_the_limit(length, limit):
    missing = rejected(0.02)
    missing[20 : 20 + length] = True
    found = errors(missing, limit)
    if length <= (4 if limit is True else limit):
        assert found.max() < 1e-3
    else:
        assert np.isnan(found[20 : 20 + length]).all()


def test_time_is_not_extrapolated():
    missing = np.zeros(SHAPE, bool)
    missing[[0, -1]] = True
    assert np.array_equal(np.isnan(errors(missing)), missing)


@pytest.mark.parametrize(("width", "length"), [(4, 20), (5, 5), (5, 4), (20, 2)])
def test_a_hole_is_left_only_if_it_is_both_too_wide_and_too_long(width, length):
    missing = np.zeros(SHAPE, bool)
    missing[10 : 10 + length, 5 : 5 + width, 20 : 20 + width] = True
    found = errors(missing)
    assert np.array_equal(np.isnan(found), missing & (min(width, length) > 4))
    assert np.nanmax(found) < 1e-3


@pytest.mark.parametrize("frames", [8, 41])
def test_land_islands_and_walls_stay_while_rejected_vectors_beside_them_are_filled(frames):
    land = np.eye(*SHAPE[1:], k=25, dtype=bool)
    land[:8, :10] = land[20, 12] = True
    missing = rejected(shape=(frames, *land.shape)) | land
    found = errors(missing, t=T[:frames])
    assert np.array_equal(np.isnan(found), np.broadcast_to(land, found.shape))
    assert np.nanmax(found) < 1e-2


@pytest.mark.parametrize("speed", [0.1, 1, 3])
def test_the_mask_of_a_moving_body_is_left(speed):
    k, j, i = np.indices((16, *SHAPE[1:]))
    body = np.hypot(i - 7 - speed * k, j - 15) < 3.2
    left = np.isnan(errors(body | rejected(0.02, shape=body.shape), t=T[:16]))
    assert left[body].mean() > (0.95 if speed < 1 else 0.9999)
    assert left[~body].mean() < 1e-3


def test_a_shore_that_falls_dry_is_left():
    missing = np.zeros(SHAPE, bool)
    missing[:, :5] = missing[10:20, 5, 30:32] = True
    assert np.array_equal(np.isnan(errors(missing)), missing)


@pytest.mark.parametrize("frames", [1, 2])
def test_a_few_frames_are_filled_with_a_warning_about_islands(frames):
    missing = rejected(shape=(frames, *SHAPE[1:]))
    missing[:, 10:20, 10:20] = missing[:, 25, 40] = True
    left = np.isnan(errors(missing, t=T[:frames]))
    assert left[:, 10:20, 10:20].all()
    assert not left[:, :, 25:].any()
    with pytest.warns(HyperlcsWarning, match="small island"):
        u, v = np.where(missing, np.nan, gyre(T[:frames]))
        hl.flows.from_arrays(T[:frames], X, Y, u, v, fill_gaps=True)


def test_a_patch_that_is_rejected_throughout_a_short_series_is_filled_if_others_linger():
    missing = np.zeros((5, *SHAPE[1:]), bool)
    missing[:3, 4::6, 4:30:6] = missing[:, 25, 40] = True
    assert np.isfinite(errors(missing, t=T[:5])).all()


def test_an_island_stays_in_two_frames_without_rejected_vectors():
    missing = np.zeros((2, *SHAPE[1:]), bool)
    missing[:, 25, 40] = True
    assert np.array_equal(np.isnan(errors(missing, t=T[:2])), missing)


def test_a_gap_on_a_periodic_seam_is_filled_from_both_sides():
    x = np.arange(40) * np.pi / 20
    u = np.tile(np.sin(x), (1, 12, 1)) * np.ones((8, 1, 1))
    u[:3, :6, :3] = np.nan
    for period, is_filled in ((2 * np.pi, True), (None, False)):
        read = fill_gaps(lambda k: (u[k], u[k]), T[:8], (x, Y[:12]), (period, None), True)
        assert np.allclose(read(0)[0], np.sin(x), atol=1e-4) == is_filled


def test_values_depend_neither_on_the_order_of_reading_nor_on_the_region():
    missing = rejected()
    forward, backward = reader(missing), reader(missing)
    values = [forward(k) for k in range(12)]
    assert np.array_equal(values, [backward(k) for k in range(11, -1, -1)][::-1])
    part = reader(missing[:, :, 20:], x=X[20:])
    assert np.array_equal(part(5)[0][:, 8:], values[5][0][:, 28:])


def test_a_long_series_is_read_only_nearby_and_in_flat_memory():
    u, v = gyre(T[:1])[:, 0]
    asked = []

    def read(k):
        asked.append(k)
        return np.where(rejected(seed=k, shape=u.shape), np.nan, u), v

    def peak(count):
        filled = fill_gaps(read, np.arange(count), (X, Y), (None, None), True)
        tracemalloc.start()
        for k in range(count):
            filled(k)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    fill_gaps(read, np.arange(10_000), (X, Y), (None, None), True)(5000)
    assert len(asked) < 30
    assert peak(150) < 1.3 * peak(15)


@pytest.mark.parametrize("value", [0, -1, 2.5, "yes", None, [3]])
def test_a_bad_limit_is_refused(value):
    with pytest.raises(InputError, match="fill_gaps takes the widest gap"):
        hl.flows.from_arrays(T, X, Y, *gyre(), fill_gaps=value)
