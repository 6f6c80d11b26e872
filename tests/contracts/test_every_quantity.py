"""Every quantity gives the same bits whole, in bands, in tiles and as a window of a series.

A quantity is found by its kind in the table, so a new one is tested with no change here.
"""

import numpy as np
import pytest
import xarray as xr

import hyperlcs as hl
from hyperlcs.fields.fsle import Fsle
from hyperlcs.fields.parts import FieldTask, share_of
from hyperlcs.fields.quantity import Quantity
from hyperlcs.fields.series import Window
from hyperlcs.lcs.method import Deformation
from hyperlcs.store.kinds import KINDS
from hyperlcs.store.parts import gather, write_task
from references import lopsided, sampled, turn
from workflows import assert_same_bits

OPTIONS = {Fsle: {"separation": 0.1, "final_separation": 0.15}}  # or no triplet parts in time
QUANTITIES = [q(**OPTIONS.get(q, {})) for q in Quantity.__subclasses__() if q.kind in KINDS]
QUANTITIES += [Deformation(method=method) for method in ("grid", "gaussian")]
QUANTITIES += [Deformation(method="auxiliary", lost="stop")]
X, Y = np.linspace(0.5, 5.5, 12), np.linspace(5.5, 0.5, 11)
TWO_ROWS = 2 * 2 * 500 * len(X)

pytestmark = pytest.mark.parametrize("quantity", QUANTITIES, ids=repr)


@pytest.fixture(scope="module")
def flow():
    """Some tracers leave it."""
    return sampled(lopsided, np.linspace(0, 3, 16), turn(32), turn(40))


def task(quantity, flow, **how):
    return FieldTask.single(quantity, flow, X, Y, 0.5, 2.5, **how)


def test_bands_give_the_whole(quantity, flow, tmp_path):
    whole, banded = task(quantity, flow).whole(), task(quantity, flow, budget=TWO_ROWS)
    assert (banded.part_count > 5) == (quantity.halo is not None)
    assert whole["status"].any() and whole[quantity.kind.main].notnull().any()
    xr.testing.assert_identical(banded.whole(), whole)
    assert sum(array.nbytes for array in whole.values()) <= banded.result_bytes

    hl.save(whole, tmp_path / "whole.nc")
    write_task(banded, tmp_path / "banded.nc")
    assert_same_bits(tmp_path / "banded.nc", tmp_path / "whole.nc")


def test_tiles_give_the_whole(quantity, flow, tmp_path):
    tiles = [tmp_path / f"{index}.nc" for index in range(3)]
    for index, path in enumerate(tiles):
        tile = task(quantity, flow, tile=share_of(len(Y), index, 3)).whole()
        hl.save(tile.assign_attrs(tile=[index, 3]), path)
    gather(tiles, tmp_path / "gathered.nc")
    hl.save(task(quantity, flow).whole(), tmp_path / "whole.nc")
    assert_same_bits(tmp_path / "gathered.nc", tmp_path / "whole.nc")


def test_a_window_of_a_series_is_the_single_run(quantity, flow, tmp_path):
    single, windows = task(quantity, flow), [Window(0, 2), Window(0.5, 2.5)]
    series = FieldTask(quantity, flow, single.grid, windows, 2, TWO_ROWS)
    write_task(series, tmp_path / "series.nc")
    stored, whole = hl.load(tmp_path / "series.nc", flow=flow), single.whole()
    xr.testing.assert_equal(stored, series.whole())
    assert {quantity.kind.main, "status"} <= set(stored)
    for name in stored:
        np.testing.assert_array_equal(stored[name].sel(time=0.5), whole[name], strict=True)
