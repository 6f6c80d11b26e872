"""A sliding window: each equals the single run, reads are shared, and stopped runs resume."""

import gc
import os
import shutil
import signal
import weakref
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from PIL import Image

import hyperlcs as hl
import model_files
from hyperlcs.cli import main
from hyperlcs.fields import identity
from hyperlcs.fields.parts import FieldTask
from hyperlcs.fields.series import regular_starts
from hyperlcs.flows.gridded import GriddedFlow
from hyperlcs.space.clock import Clock
from hyperlcs.store import parts
from paper import advect_series, gather_parts
from places import SAMPLES
from processes import exit_code_of
from velocity_files import ocean, saved
from workflows import write_currents

STORED = SAMPLES / "series-v1" / "series.nc"
X, Y = np.linspace(0.5, 2.5, 6), np.linspace(0.4, 2.6, 5)
LON, LAT = np.linspace(0.5, 5.5, 8), np.linspace(-34.5, -30.5, 7)
DATES = ["2006-11-24", "2006-11-24T08:00:00.25", "2006-11-26"]


def cells(reads=None, edited=None, **options):
    """Drifting cells in 30 snapshots. That numbered `edited` differs at one node."""
    axis = np.linspace(0, 3, 13)
    x, y = np.meshgrid(axis, axis)

    def read(k):
        if reads is not None:
            reads[k] += 1
        u, v = np.sin(x + 0.2 * k) * np.cos(y), -np.cos(x + 0.2 * k) * np.sin(y)
        u[6, 6] += 1e-9 * (k == edited)
        return 0.1 * u, 0.1 * v

    flow = GriddedFlow(np.arange(30.0), axis, axis, read, **options)
    flow.cache.allow("1B", at_once=True)
    flow.cache.allow("1GB")
    return flow


@pytest.fixture
def currents(tmp_path):
    write_currents(tmp_path / "currents.nc")
    return str(tmp_path / "currents.nc")


@pytest.fixture
def computed(monkeypatch):
    """The windows that are computed. Ctrl-C comes as that numbered `stop_at` begins."""
    log, compute = SimpleNamespace(windows=[], stop_at=None), FieldTask.values

    def spy(run, index, *more):
        if index == log.stop_at:
            log.stop_at, log.windows = None, []
            raise KeyboardInterrupt
        log.windows.append(index)
        return compute(run, index, *more)

    monkeypatch.setattr(FieldTask, "values", spy)
    return log


def assert_same_bits(window, single, names=("ftle", "status")):
    assert np.isfinite(single[names[0]]).any()
    for name in names:
        np.testing.assert_array_equal(window[name].values, single[name].values, strict=True)


@pytest.mark.parametrize(
    ("duration", "options"),
    [(7.5, {}), (-7.5, {"method": "grid"}), (9, {"lost": "stop", "tolerance": 1e-4})],
)
def test_each_window_equals_the_single_run(duration, options):
    starts = [8, 9.25, 20]
    series = hl.ftle_series(cells(), X, Y, starts, duration, **options)
    assert series.ftle.dims == series.status.dims == ("time", "y", "x")
    for index, start in enumerate(starts):
        single = hl.deformation_field(cells(), X, Y, start, start + duration, **options)
        assert_same_bits(series.isel(time=index), single, list(series.data_vars))
    assert ("duration" in series) == ("lost" in options)
    assert series.t2.values.tolist() == [start + duration for start in starts]


def test_a_saddle_that_strengthens_gives_its_mean_rate():
    t, y, x = np.ogrid[0:8, -1:1:5j, -1:1:5j]
    rate = 0.1 + 0.02 * t
    flow = hl.flows.from_arrays(t.ravel(), x.ravel(), y.ravel(), rate * x + 0 * y, 0 * x - rate * y)
    series = hl.ftle_series(flow, [0.0], [0.0], [2, 3, 7], -2)
    np.testing.assert_allclose(series.ftle.values.ravel(), [0.12, 0.14, 0.22], rtol=1e-6)


@pytest.mark.parametrize(("duration", "to_disk"), [(14, False), (-14, True)])
def test_each_snapshot_is_read_once(duration, to_disk, tmp_path):
    reads, path = Counter(), tmp_path / "a.nc" if to_disk else None
    starts = 5 * np.arange(4) - min(duration, 0)
    hl.ftle_series(cells(reads), X, Y, starts, duration, path=path).close()
    assert reads == Counter(range(30))


def test_finished_windows_leave_the_memory(tmp_path, monkeypatch):
    compute, values, held = FieldTask.values, [], []

    def spy(run, index, *more):
        if index == 3:
            gc.collect()
            held.extend(value() is not None for value in values)
        window = compute(run, index, *more)
        values.append(weakref.ref(window["ftle"]))
        return window

    monkeypatch.setattr(FieldTask, "values", spy)
    with hl.ftle_series(cells(), X, Y, range(4), 1, path=tmp_path / "a.nc") as series:
        assert held == [False] * 3 and not series.ftle.variable._in_memory


@pytest.mark.parametrize(
    ("starts", "duration", "message"),
    [
        ([0, 20, 26, 28], 5, "do not cover 2 of the 4 windows.* 26. .* start from 0 to 24"),
        ([3, 10], -5, "start from 5 to 29"),
        ([0], 40, "No window of this duration fits"),
        ([0, 2, 1], 5, "only rise or only fall"),
        ([], 5, "sequence"),
        (3, 5, "sequence"),
        ([np.nan], 5, "not a time"),
        ([0], 0, "not zero"),
        ([0], "14d", "no unit of time"),
    ],
)
def test_bad_windows_are_refused_before_any_is_computed(starts, duration, message, computed):
    with pytest.raises(hl.InputError, match=message):
        hl.ftle_series(cells(), X, Y, starts, duration)
    assert not computed.windows


def test_regular_starts_are_the_numbers_that_a_user_would_type():
    assert regular_starts(Clock(), 0, "0.1", 0.7) == [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]
    assert regular_starts(Clock(), 5, 2, 0) == [1, 3, 5]


def interrupted(computed, flow, path, x=X, y=Y, starts=(0, 8, 24), duration=2):
    computed.stop_at = len(starts) - 1
    with pytest.raises(KeyboardInterrupt):
        hl.ftle_series(flow, x, y, starts, duration, path=path)
    assert not path.exists()


@pytest.mark.parametrize(
    ("flow", "changes", "again"),
    [
        (lambda: cells(edited=12), {}, [1, 2]),  # beyond that window, but within its stencil
        (cells, {"tolerance": 1e-4}, [0, 1, 2]),
        (cells, {"starts": [0, 9, 24]}, [1, 2]),
    ],
)
def test_only_windows_of_the_same_run_are_resumed(
    flow, changes, again, computed, tmp_path, recwarn
):
    interrupted(computed, cells(), tmp_path / "a.nc")
    settings = {"x": X, "y": Y, "starts": [0, 8, 24], "duration": 2} | changes
    with hl.ftle_series(flow(), path=tmp_path / "a.nc", **settings) as resumed:
        assert computed.windows == again
        assert any("computed again" in str(w.message) for w in recwarn)
        xr.testing.assert_equal(resumed, hl.ftle_series(flow(), **settings))
    assert [file.name for file in tmp_path.iterdir()] == ["a.nc"]


def test_a_function_is_known_by_its_code_and_numbers_but_not_its_objects_addresses():
    def definition(source="rate * x, -y", rate=1.0):
        function = eval(f"lambda t, x, y: unused and ({source})", {"rate": rate, "unused": [1]})
        return hl.flows.from_function(function)

    flows = [definition(), definition(), definition(rate=2.0), definition("rate * x, +y")]
    first, *others = map(identity._definition, flows)
    assert [other == first for other in others] == [True, False, False]


def test_a_damaged_window_and_another_formula_are_computed_again(computed, tmp_path):
    path, grid = tmp_path / "a.nc", {"x": [0.5], "y": [0.5], "starts": [0, 1, 2], "duration": 1}
    interrupted(computed, hl.flows.double_gyre(), path, **grid)
    part = tmp_path / "a.nc.checkpoint/part-1.nc"
    part.write_bytes(part.read_bytes()[:2000])
    with pytest.warns(hl.HyperlcsWarning, match="damaged"):
        hl.ftle_series(hl.flows.double_gyre(), path=path, **grid).close()
    assert computed.windows == [1, 2]

    interrupted(computed, hl.flows.double_gyre(), tmp_path / "b.nc", **grid)
    with pytest.warns(hl.HyperlcsWarning, match="other settings"):
        hl.ftle_series(hl.flows.double_gyre(0.11), path=tmp_path / "b.nc", **grid).close()
    assert computed.windows == [0, 1, 2]


@pytest.mark.filterwarnings("ignore::hyperlcs.HyperlcsWarning")
def test_a_series_on_a_bent_grid_resumes(computed, tmp_path):
    (tmp_path / "roms").mkdir()
    model_files.write(model_files.roms(), tmp_path / "roms")
    flow, again = (hl.open_flow(tmp_path / "roms", select="surface") for _ in range(2))
    x, y = (np.linspace(*ends, 5) for ends in flow.extent)
    first, last = flow.time_range
    starts, duration = (
        [flow.clock.label(t) for t in (first, (first + last) / 2)],
        (last - first) / 4,
    )
    interrupted(computed, flow, tmp_path / "a.nc", x, y, starts, duration)
    hl.ftle_series(again, x, y, starts, duration, path=tmp_path / "a.nc").close()
    assert computed.windows == [1]


def killed_while_gathering(words):
    parts._put = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
    main(words)


def test_a_killed_command_resumes_and_leaves_no_partial_file(currents, tmp_path, computed, capsys):
    words = [
        "ftle",
        currents,
        *["--duration", "2d", "--every", "1d", "--grid", "8x7", "-o"],
        f"{tmp_path}/a.nc",
    ]
    assert exit_code_of(killed_while_gathering, words) == -signal.SIGKILL
    assert not (tmp_path / "a.nc").exists()
    assert main(words) == 0
    out, err = capsys.readouterr()
    assert not computed.windows and "3 of the 3 windows" in out
    assert "resumed" in err and f"{tmp_path}/a.nc.checkpoint" in err
    assert sorted(file.name for file in tmp_path.iterdir()) == ["a.nc", "currents.nc"]


def test_a_dated_series_is_stored_as_it_is(currents, tmp_path):
    flow = hl.open_flow(currents)
    series = hl.ftle_series(flow, LON, LAT, DATES, "36h", lost="stop")
    hl.save(series, tmp_path / "saved.nc")
    hl.ftle_series(flow, LON, LAT, DATES, "36h", lost="stop", path=tmp_path / "streamed.nc").close()
    for name in ("saved.nc", "streamed.nc"):
        xr.testing.assert_equal(hl.load(tmp_path / name, flow=flow), series)
    hl.save(series.isel(time=1), tmp_path / "saved.nc")
    xr.testing.assert_equal(hl.load(tmp_path / "saved.nc"), series.isel(time=[1]))
    with pytest.raises(hl.InputError, match="another flow"):
        hl.load(tmp_path / "streamed.nc", flow=hl.open_flow(currents, coast="no-slip"))
    with pytest.raises(hl.InputError, match="not a result"):
        hl.ftle_series(flow, LON, LAT, DATES, "36h", path=currents)


def test_the_stored_sample_opens(currents, tmp_path):
    flow = hl.open_flow(currents)
    stored = hl.load(shutil.copy(STORED, tmp_path), flow=flow)
    xr.testing.assert_allclose(stored, hl.ftle_series(flow, LON, LAT, DATES, "36h"), atol=1e-5)


def test_maps_and_films_have_one_colour_scale(tmp_path):
    series = hl.ftle_series(hl.flows.double_gyre(), X / 2, Y / 3, [0, 1], 1)
    series["ftle"][:] = np.array([1.0, 2.0])[:, None, None]
    with pytest.raises(hl.InputError, match="choose a window"):
        hl.plot.field(series)
    figure = hl.plot.series(series, figure=Figure())
    assert [ax.collections[0].get_clim() for ax in figure.axes[:2]] == [(1, 2), (1, 2)]
    hl.plot.animate_series(series, tmp_path / "a.gif", size=200, cmap="gray")
    shades = []
    with Image.open(tmp_path / "a.gif") as film:
        for frame in range(film.n_frames):
            film.seek(frame)
            shades.append(film.convert("L").getpixel((film.width // 2, film.height // 3)))
    assert shades == pytest.approx([0, 255], abs=8)


def test_a_region_reaches_as_far_as_a_brief_storm_carries(tmp_path):
    speed = np.where(np.arange(60) == 29, 1.0, 0.02)[:, None, None] * np.ones((60, 6, 120))
    np.savez(
        tmp_path / "storm.npz",
        t=np.arange(60.0),
        x=np.arange(120) / 20,
        y=np.arange(6.0),
        u=speed,
        v=0 * speed,
    )
    flags = (
        "--dims t,y,x --duration 2 --start 1 --every 27 --until 55 --region 2 2.2 2 3 --grid 3x3"
    )
    assert main(["ftle", f"{tmp_path}/storm.npz", *flags.split(), "-o", f"{tmp_path}/a.nc"]) == 0
    assert hl.load(tmp_path / "a.nc").ftle.notnull().all()


@pytest.mark.parametrize(
    ("command", "flags"),
    [("ftle", "--backward"), ("fsle", "--separation 20km --final-separation 22km")],
)
def test_the_commands_windows_equal_its_single_runs(command, flags, currents, tmp_path):
    words = [command, currents, "--duration", "2d", "--grid", "8x7", *flags.split()]
    assert main([*words, "--every", "1d", "-o", f"{tmp_path}/all.nc"]) == 0
    assert main([*words, "--start", "2006-11-26", "-o", f"{tmp_path}/one.nc"]) == 0
    series = hl.load(tmp_path / "all.nc")
    assert series.sizes["time"] == 3
    assert_same_bits(
        series.sel(time="2006-11-26"), hl.load(tmp_path / "one.nc"), (command, "status")
    )


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--until 3 -o a.nc", "give --every too"),
        ("--every 1 -o a.nc", "give the last start with --until"),
        ("--every 0 --until 3 -o a.nc", "--every must be more than zero"),
        ("--every 1e-9 --until 3 -o a.nc", "longer --every"),
        ("--every 1 --until 3", "needs an output"),
    ],
)
def test_the_command_names_what_is_wrong(flags, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["ftle", "double-gyre", *flags.split()]) == 1
    assert message in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_the_workflows_jobs_gather_into_the_whole_series(tmp_path):
    tracers = write_currents(tmp_path / "currents.nc") | {"t2": "2006-11-26"}
    parts = [str(tmp_path / f"{part}.nc") for part in (1, 2)]

    def advect(part, windows):
        settings = {"tracers": tracers | {"series": {"every": "1d", "windows": windows}}}
        job = SimpleNamespace(
            input=SimpleNamespace(velocity=[str(tmp_path / "currents.nc")], meshes=[]),
            output=SimpleNamespace(series=parts[part - 1]),
            params=SimpleNamespace(settings=settings, cache_mb=10),
            wildcards={"part": part, "parts": 2},
        )
        advect_series.main(job)

    def gather(parts):
        output = [tmp_path / "all.nc"]
        gather_parts.main(SimpleNamespace(input=SimpleNamespace(parts=parts), output=output))
        return hl.load(output[0])

    with pytest.raises(hl.InputError, match="do not cover 1 of the 4"):
        advect(1, 4)
    advect(1, 3)
    advect(2, 3)
    whole, flow = gather(parts), hl.open_flow(tmp_path / "currents.nc")
    starts = np.datetime64("2006-11-24") + np.arange(3)
    xr.testing.assert_equal(whole, hl.ftle_series(flow, whole.x, whole.y, starts, "2d"))
    with pytest.raises(hl.StoredFileError, match="overlap"):
        gather(parts[::-1])
    tracers["tolerance"] = 1e-4
    advect(2, 3)
    with pytest.raises(hl.StoredFileError, match="different runs"):
        gather(parts)


def test_an_fsle_series_says_when_triplets_stay_together(tmp_path, capsys):
    words = "fsle double-gyre --grid 12x7 --every 1 --until 1 --separation 0.01 --duration 1"
    words = [*words.split(), "-o", f"{tmp_path}/a.nc", "--final-separation"]
    assert main([*words, "0.5"]) == 1
    said = "".join(capsys.readouterr())
    assert "from 0.01 to 0.5" in said and "No triplet separated" in said
    assert main([*words, "0.02"]) == 0
    assert "Most triplets did not separate" in "".join(capsys.readouterr())
    assert main([*words, "0.0103"]) == 0
    assert "Most triplets" not in "".join(capsys.readouterr())


def test_the_mean_is_drawn_with_the_share_of_windows_that_had_a_value(tmp_path):
    path, out = saved(ocean(), tmp_path), tmp_path / "series.nc"
    flags = f"--duration 2d --every 1d --grid 30 --mean --plot {tmp_path}/mean.png -o {out}"
    assert main(["ftle", str(path), *flags.split()]) == 0
    series = hl.load(out)
    figure = hl.plot.series(series, mean=True, figure=Figure())
    mean, share = (ax.collections[0].get_array().filled(np.nan) for ax in figure.axes[:2])
    np.testing.assert_allclose(mean, series["ftle"].mean("time"))
    np.testing.assert_allclose(np.nan_to_num(share), 100 * series["ftle"].notnull().mean("time"))
    assert ((share > 0) & (share < 100)).any()
