"""Large snapshots take shorter steps, so that fewer of them are held at once."""

import tracemalloc

import numpy as np
import pytest

import hyperlcs as hl
from hyperlcs.flows import snapshots
from references import gradient_of, grid_points, lopsided, sampled, scipy_flow_map, turn
from velocity_files import ocean, opened, saved


@pytest.mark.parametrize(("t1", "t2"), [(0.013, 1.9), (2, 0.1)])
def test_they_give_the_same_deformation(t1, t2, monkeypatch):
    def field():
        flow = sampled(lopsided, np.linspace(0, 2, 201), turn(64), turn(64), periodic=True)
        return hl.deformation_field(flow, turn(5), turn(4), t1, t2, tolerance=1e-9)

    usual = field()
    monkeypatch.setattr(snapshots, "_LARGE_SNAPSHOT_BYTES", 0)
    large = field()
    assert 0 < np.abs(large.position - usual.position).max() < 1e-7
    ends, gradients = scipy_flow_map(lopsided, grid_points(turn(5), turn(4)), t1, t2)
    np.testing.assert_allclose(large.position.values.reshape(-1, 2), ends, atol=2e-5)
    np.testing.assert_allclose(gradient_of(large).reshape(-1, 2, 2), gradients, atol=2e-3)


def test_they_take_less_memory_and_reuse_it_rightly(tmp_path, monkeypatch):
    lon, lat = np.linspace(0, 40, 400), np.linspace(-50, -20, 250)
    path = saved(ocean(lon, lat, np.linspace(0, 2, 16)).astype("f4"), tmp_path)

    def end_and_peak():
        tracemalloc.start()
        end = hl.advect(opened(path), [[15, -35]], "2002-01-01", "2002-01-03", tolerance=1e-9)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return end, peak

    hl.advect(opened(ocean()), [[15, -35]], "2002-01-01", "2002-01-02")  # loads the kernels
    usual_end, usual_peak = end_and_peak()
    monkeypatch.setattr(snapshots, "_LARGE_SNAPSHOT_BYTES", 0)
    end, peak = end_and_peak()
    np.testing.assert_allclose(end, usual_end, rtol=0, atol=1e-8)
    assert peak < 0.8 * usual_peak
