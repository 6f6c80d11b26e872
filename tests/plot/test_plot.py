import shutil
import subprocess

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from PIL import Image

import hyperlcs as hl
from hyperlcs.plot.lines import BLOB, COLOURS
from hyperlcs.space.polylines import wrap_curve
from references import arc_length, turn


@pytest.fixture(scope="module")
def field():
    return hl.deformation_field(hl.flows.drifting_cells(), turn(24), turn(24), 0, 1)


@pytest.fixture
def lcs(field):
    return hl.find_lcs(hl.flows.drifting_cells(), field, length=0.5)


def test_wrapping_keeps_a_curves_length_and_draws_no_stroke_across_the_box():
    for seed in range(20):
        walk = np.cumsum(np.random.default_rng(seed).normal(size=(60, 2)), axis=0)
        pieces = wrap_curve(walk, np.array([-1.0, 0.0]), (2.0, 1.5))
        assert sum(map(arc_length, pieces)) == pytest.approx(arc_length(walk))
        assert (np.abs(np.concatenate(pieces) - [0, 0.75]) <= np.add([1, 0.75], 1e-12)).all()


def test_fields_and_curves_go_on_the_users_own_axes(field, lcs):
    ours, other = Figure().subplots(1, 2)
    ours.set_xlabel("mine")
    assert hl.plot.field(field, ax=ours, cmap="magma") is ours
    view = ours.axis()
    hl.plot.curves(lcs.at(0.5), ax=ours, linewidth=3)
    mesh, *families = ours.collections
    np.testing.assert_array_equal(mesh.get_array(), field.ftle)
    for drawn, name in zip(families, COLOURS, strict=True):
        expected = sum(map(arc_length, getattr(lcs.at(0.5), name)))
        assert sum(map(arc_length, drawn.get_segments())) == pytest.approx(expected)
        assert drawn.get_label() == name and drawn.get_linewidth()[0] == 3
    assert (ours.axis(), ours.get_xlabel(), other.has_data()) == (view, "mine", False)


def test_a_gif_needs_no_other_program_and_shows_both_families(lcs, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    hl.plot.animate(lcs, np.linspace(0, 1, 5), tmp_path / "a.gif", blobs=1, size=700)
    with Image.open(tmp_path / "a.gif") as film:
        assert film.n_frames == 5 and max(film.size) == 700
        film.seek(2)
        above_legend = np.array(film.convert("RGB"))[:600] / 255
    for colour in [*COLOURS.values(), BLOB]:
        assert (np.abs(above_legend - to_rgb(colour)).max(axis=-1) < 0.05).sum() > 20
    assert lcs.times == []
    with pytest.raises(hl.InputError, match="no ffmpeg"):
        hl.plot.animate(lcs, [0], tmp_path / "a.mp4")


@pytest.mark.skipif(not shutil.which("ffprobe"), reason="MP4 needs ffmpeg, which is not installed")
def test_an_mp4_has_a_frame_for_each_time(lcs, tmp_path):
    path = tmp_path / "-a $b.mp4"
    hl.plot.animate(lcs, np.linspace(0, 1, 4), path, size=201)
    probe = ["ffprobe", "-v", "error", "-show_entries", "stream=nb_frames", "-of", "csv=p=0", path]
    assert subprocess.check_output(probe, text=True).strip() == "4"


@pytest.mark.parametrize(
    "times, name, words",
    [([], "a.gif", "each frame"), ([0, 2], "a.gif", "from 0 to 1"), ([0], "a.avi", ".gif or .mp4")],
)
def test_a_film_that_cannot_be_made_leaves_no_file(lcs, tmp_path, times, name, words):
    with pytest.raises(hl.InputError, match=words):
        hl.plot.animate(lcs, times, tmp_path / name)
    assert not list(tmp_path.iterdir())
