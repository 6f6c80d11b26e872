"""Files with w and several z are volumes. Others stay planes, or ask for a level."""

import netCDF4
import numpy as np
import pytest
import xarray as xr
from scipy.io import savemat

import hyperlcs as hl
from hyperlcs.cli import main
from hyperlcs.errors import InputError
from hyperlcs.options import ReadOptions
from hyperlcs.read import open_data
from hyperlcs.read.nodes.volume import Volume
from hyperlcs.tracers.grids import tracer_grid
from references import turn
from velocity_files import opened, written
from volumes import abc, components

T, X, Y, Z = (
    np.arange(3) / 10,
    np.linspace(0, 2, 13),
    np.linspace(-1, 0.5, 11),
    np.linspace(0.2, 1, 8) ** 1.3,
)
POINTS = np.random.default_rng(0).uniform([0.3, -0.7, 0.3], [1.7, 0.2, 0.9], (50, 3))
SPEED, METRES = {"units": "m/s"}, {"units": "m"}
DIMS = ("t", "z", "y", "x")


def volume(t=T, x=X, y=Y, z=Z):
    coords = {
        "t": ("t", t, {"units": "s"}),
        "x": ("x", x, METRES),
        "y": ("y", y, METRES),
        "z": ("z", z, METRES),
    }
    parts = zip("uvw", components(abc, t, x, y, z), strict=True)
    return xr.Dataset({name: (DIMS, part, SPEED) for name, part in parts}, coords)


def assert_is_abc(flow, allowed=1e-4, points=POINTS, signs=(1, 1, 1)):
    expected = np.transpose(abc(0.1, *POINTS.T)) * signs
    np.testing.assert_allclose(flow.velocity(0.1, points), expected, atol=allowed)


@pytest.mark.parametrize("suffix", [".nc", ".npz", ".mat", ".csv"])
@pytest.mark.parametrize("order", ["tzyx", "xyzt", "ytxz"])
def test_a_volume_is_read_in_any_format_and_order(suffix, order, tmp_path):
    data = volume().isel(z=slice(None, None, -1)).transpose(*order)
    assert_is_abc(opened(written(data, tmp_path / f"a{suffix}")))


@pytest.mark.parametrize(
    "names", ["U V W", "vx vy vz", "ux uy uz", "velocity_x velocity_y velocity_z"]
)
def test_the_third_component_is_found_by_its_name(names):
    assert_is_abc(opened(volume().rename(dict(zip("uvw", names.split(), strict=True)))))


def test_another_name_is_asked_for():
    data = volume().rename(w="rise")
    with pytest.raises(InputError, match="is a volume.*name the third component with w"):
        opened(data)
    assert_is_abc(opened(data, w="rise"))


def test_tomographic_piv_comes_as_a_tecplot_file_a_frame(tmp_path):
    data = volume(x=X, y=Y, z=Z).rename(u="Vx", v="Vy", w="Vz")
    data = data.assign_coords(
        {name: (name, 1e3 * data[name].values, {"units": "mm"}) for name in "xyz"}
    )
    data["isValid"] = xr.ones_like(data.Vx).assign_attrs(units="1")
    data["isValid"][1, 4, 5, 6], data["Vz"][1, 4, 5, 6] = 0, 7.0
    for k in range(3):
        written(
            data.isel(t=k, drop=True)[["z", "y", "x", "Vx", "Vy", "Vz", "isValid"]],
            tmp_path / f"B0000{k}.dat",
        )
    assert np.isnan(
        opened(tmp_path, frame_interval="0.1s").velocity(0.1, 1e3 * np.r_[X[6], Y[5], Z[4]])
    ).all()
    flow = opened(tmp_path, frame_interval="0.1s", fill_gaps=True)
    assert_is_abc(flow, 2, 1e3 * POINTS, signs=1e3)


def test_matlabs_meshgrid_tells_the_axes_of_a_cube_apart(tmp_path):
    x, y, z = np.meshgrid(*(np.linspace(axis[0], axis[-1], 12) for axis in (X, Y, Z)))
    savemat(tmp_path / "a.mat", dict(zip("XYZUVW", (x, y, z, *abc(0.1, x, y, z)), strict=True)))
    assert_is_abc(opened(tmp_path / "a.mat"))


def test_each_component_may_have_its_own_files(tmp_path):
    for name in "uvw":
        for k in range(3):
            volume()[[name]].isel(t=[k]).to_netcdf(tmp_path / f"{name}{k}.nc")
    assert_is_abc(opened(tmp_path))
    (tmp_path / "w2.nc").unlink()
    with pytest.raises(InputError, match="only one of u and w"):
        opened(tmp_path)


def test_files_on_other_levels_are_refused(tmp_path):
    volume(T[:1]).to_netcdf(tmp_path / "a.nc")
    volume(T[1:], z=Z + 0.01).to_netcdf(tmp_path / "b.nc")
    with pytest.raises(InputError, match="other values of z"):
        opened(tmp_path)


def test_a_staggered_volume_is_brought_to_its_centres():
    faces = {name: np.linspace(-1.2, 2.2, 31) for name in "xyz"}
    centres = {name: (axis[1:] + axis[:-1]) / 2 for name, axis in faces.items()}
    parts = []
    for name, axis in zip("uvw", "xyz", strict=True):
        own = volume(**centres | {axis: faces[axis][:-1]})[name]
        parts.append(own.rename({axis: f"{axis}h"}))
    assert_is_abc(opened(xr.merge(parts)))


def test_z_is_converted_to_the_unit_of_x():
    assert_is_abc(opened(volume().assign_coords(z=("z", 100 * Z, {"units": "cm"}))))


def test_an_upward_w_runs_against_a_depth():
    data = volume().assign_coords(z=("z", 2 - Z, METRES | {"positive": "down"}))
    with pytest.raises(InputError, match="which way w points"):
        opened(data)
    data["w"].attrs = SPEED | {"standard_name": "upward_sea_water_velocity"}
    assert_is_abc(opened(data), points=POINTS * [1, 1, -1] + [0, 0, 2], signs=(1, 1, -1))


def test_a_reversed_v_is_noticed_by_the_divergence_in_three_dimensions(tmp_path):
    def cells(t, x, y, z):
        return 0 * x, np.sin(2 * y) * np.cos(2 * z), -np.cos(2 * y) * np.sin(2 * z)

    u, v, w = components(cells, T, X, Y, Z)
    np.savez(tmp_path / "a.npz", t=T, x=X, y=Y, z=Z, u=u, v=-v, w=w)
    with pytest.raises(InputError, match="diverges"):
        opened(tmp_path / "a.npz")
    found = opened(tmp_path / "a.npz", v_direction="-y").velocity(0, POINTS)
    np.testing.assert_allclose(found, np.transpose(cells(0, *POINTS.T)), atol=1e-3)


def test_periods_and_regions_have_a_third_axis():
    data = volume(x=turn(48), y=turn(24), z=np.linspace(0, 2 * np.pi, 61))
    flow = opened(data, periodic="xyz")
    assert flow.geometry.periods == pytest.approx([2 * np.pi] * 3)
    assert_is_abc(flow, points=POINTS + [2 * np.pi, 0, -4 * np.pi])
    part = opened(data, periodic=True, region=(0.3, 1.7, -0.7, 0.2, 0.3, 0.9))
    assert_is_abc(part)
    assert part.extent.sides[2] < 5


def test_a_selected_level_or_a_single_one_is_a_plane():
    planes = (
        opened(volume(), select={"z": Z[3]}),
        opened(volume(z=Z[3:4])),
        opened(volume().isel(z=3)),
    )
    for flow in planes:
        expected = np.transpose(abc(0.1, *POINTS.T[:2], Z[3])[:2])
        np.testing.assert_allclose(flow.velocity(0.1, POINTS[:, :2]), expected, atol=1e-4)


def test_a_vertical_slice_has_w_as_its_second_component():
    flow = opened(volume().isel(y=3, drop=True), u="u", v="w", y="z")
    u, _, w = abc(0.1, 1.0, Y[3], 0.5)
    np.testing.assert_allclose(flow.velocity(0.1, [1.0, 0.5]), [u, w], atol=1e-4)


def _along_z(inside, outside):
    data = volume()
    is_inside = (data.x - 1) ** 2 + (data.y + 0.25) ** 2 < 0.4
    w = xr.where(is_inside, inside, outside).broadcast_like(data.w).assign_attrs(SPEED)
    return data.assign(u=xr.zeros_like(data.u), v=xr.zeros_like(data.v), w=w)


def test_a_jet_along_z_is_neither_a_fill_value_nor_at_rest():
    centre = [1, -0.25, 0.5]
    assert opened(_along_z(20.0, 1.0)).velocity(0, centre)[2] == pytest.approx(20)
    in_pipe, in_solid = opened(_along_z(0.4, 0.0), missing=0).velocity(0, [centre, [0.1, 0, 0.5]])
    assert in_pipe[2] == pytest.approx(0.4) and np.isnan(in_solid).all()
    with pytest.raises(InputError, match="-999 is far above"):
        opened(_along_z(-999.0, 1.0))


def test_displacements_have_a_third_component_too(tmp_path):
    data = volume()
    for name in "uvw":
        data[name].attrs = METRES
    assert_is_abc(opened(written(data, tmp_path / "a.csv"), pulse_interval="1s"))


def test_a_depth_with_the_values_of_heights_is_refused():
    data = volume().assign_coords(z=("z", Z - 2, METRES | {"positive": "down"}))
    data["w"].attrs = SPEED | {"standard_name": "upward_sea_water_velocity"}
    with pytest.raises(InputError, match="its values are negative"):
        opened(data)


def test_a_second_velocity_in_the_files_has_its_own_w(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    speeds = {"u": 0.1, "v": 0, "rise": 0.2, "us": 0.3, "vs": 0, "ws": 0.7}
    volume()[["u"]].pipe(
        lambda own: own.assign({name: xr.full_like(own.u, speed) for name, speed in speeds.items()})
    ).to_netcdf("a.nc")
    command = "track a.nc --u u --w rise --plus us 1 --point 1 0 0.5 --duration 0.2 -o b.nc"
    assert main(command.split()) == 0
    assert hl.load("b.nc").end_z.item() == pytest.approx(0.5 + 0.2 * (0.2 + 0.7))


def test_the_default_grid_of_a_thin_layer_follows_its_cells():
    flow = opened(volume(z=1e-4 * np.linspace(0, 1, 8)))
    assert tracer_grid(flow, flow.extent).shape == (22, 31, 37)


def _over_a_hill(data):
    return data.assign(height=data.z + 0.1 * (1 - data.z) * np.sin(data.x))


@pytest.mark.parametrize(
    "change",
    [
        lambda data: data.assign_coords(
            x=data.x.assign_attrs(units="degrees_east"),
            y=data.y.assign_attrs(units="degrees_north"),
        ),
        lambda data: data.assign_coords(z=("z", Z, {"standard_name": "ocean_sigma_coordinate"})),
        lambda data: data.assign_coords(z=("z", 1000 * Z, {"units": "hPa"})),
        lambda data: data.rename(z="level").assign_coords(level=range(len(Z))),
        lambda data: data.assign(w=data.w.assign_attrs(units="1/s")),
        _over_a_hill,
    ],
)
def test_other_levels_ask_for_one(change):
    with pytest.raises(InputError, match="is a volume.*Choose a plane"):
        opened(change(volume()))


def test_fluidsims_files_get_their_box_and_times_from_attributes(tmp_path):
    axes = turn(32), turn(24), 2 * turn(56)
    for t in T:
        with netCDF4.Dataset(tmp_path / f"state_phys_t{t:07.3f}.nc", "w") as file:
            file.name_solver, state = "ns3d", file.createGroup("state_phys")
            state.time = t
            box = {"Lx": 2 * np.pi, "Ly": 2 * np.pi, "Lz": 4 * np.pi}
            file.createGroup("info_simul/params/oper").setncatts(box)
            for name, axis in zip("xyz", axes, strict=True):
                state.createDimension(name, len(axis))
            for name, part in zip(("vx", "vy", "vz"), components(abc, [t], *axes), strict=True):
                state.createVariable(name, "f8", DIMS[1:])[:] = part[0]
    assert_is_abc(opened(tmp_path))


def test_the_commands_take_a_volume(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    volume().to_netcdf("a.nc")
    (tmp_path / "points.csv").write_text("name,z [cm],x,y\nfirst,50,1,0\n")
    for command in (
        "inspect a.nc",
        "ftle --region 0.5 1 -0.5 0 0.3 0.6 a.nc --duration 0.1 --grid 5x4x3 -o f.nc --plot f.png",
        "ftle a.nc --duration 0.1 --every 0.1 --grid 6 --plot s.png --mean",
        "track a.nc --duration 0.1 --point 1 0 0.5 --points points.csv -o t.csv --plot t.png",
    ):
        assert main(command.split()) == 0
    assert "z: 8 nodes" in capsys.readouterr().out
    assert hl.load("f.nc").ftle.shape == (3, 4, 5)
    tracks = np.genfromtxt("t.csv", delimiter=",", names=True)
    end = hl.advect(opened("a.nc"), [1, 0, 0.5], 0, 0.1)
    np.testing.assert_allclose(tracks["z"].reshape(2, -1)[:, -1], end[2], atol=1e-6)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("ftle abc --region 0 1 0 1", "z0, z1"),
        ("ftle duffing --region 0 1 0 1 0 1", "(y0, y1))"),
        ("ftle abc --grid 10x10", "2 counts"),
        ("ftle abc --grid 5000", "GB of memory"),
        ("lcs abc --grid 2000 -o a.nc", "GB of"),
        ("lcs abc -o a.csv", ".vtu"),
        ("lcs duffing -o a.vtu", ".csv"),
        ("lcs abc --animate a.gif", "only in the plane"),
        ("lcs abc --uncertainty", "only in the plane"),
        ("map abc", "only in the plane"),
        ("vortices abc", "only in the plane"),
        ("fsle abc", "only in the plane"),
        ("track abc --point 1 1", "X Y Z"),
    ],
)
def test_a_mistake_gets_one_line_at_once(command, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(command.split()) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert words in line and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "others",
    [
        {"z": ("z", np.arange(len(Z)))},
        {"layer_thickness": ("z", np.gradient(Z), METRES)},
        {"za": ("z", Z, {"units": "meters"})},
    ],
    ids=["indices", "thicknesses", "a copy"],
)
def test_heights_are_preferred_to_other_numbers_of_the_levels(others):
    assert_is_abc(opened(volume().drop_vars("z").assign(others | {"zc": ("z", Z, METRES)})))


def test_each_component_must_say_which_of_two_heights_is_its_own():
    faces = Z + 0.03
    data = volume().drop_vars("z").assign(zf=("z", faces, METRES), zc=("z", Z, METRES))
    data.w.values = volume(z=faces).w.values
    with pytest.raises(InputError, match="any of zf, zc could be the z of u"):
        opened(data)
    for name, own in zip("uvw", ("zc", "zc", "zf"), strict=True):
        data[name].attrs = SPEED | {"coordinates": own}
    assert_is_abc(opened(data))


def test_a_bare_z_does_not_take_the_unit_of_x_unasked():
    data = volume().assign_coords(z=Z)
    with pytest.raises(InputError, match='z has no unit.*axis_units="m"'):
        opened(data)
    assert_is_abc(opened(data, axis_units="m"))


def test_the_spelling_of_a_unit_does_not_matter():
    data, meters = volume(), {"units": "meters"}
    data = data.assign(w=data.w.rename(z="zw").assign_coords(zw=("zw", Z, meters)))
    assert_is_abc(opened(data))
    in_km = opened(volume().assign_coords(z=("z", Z, meters)), axis_units="km", units="km/s")
    assert_is_abc(in_km)


def test_a_file_that_is_no_volume_says_why():
    land = DIMS[1:], np.zeros(volume().u.shape[1:], "i1"), {"standard_name": "land_binary_mask"}
    with pytest.raises(InputError, match="Choose a plane.*remove the mask"):
        opened(volume().assign(land=land))
    with pytest.raises(InputError, match="Choose a plane.*a length as their coordinate"):
        opened(volume().drop_vars("z"))


def test_periods_are_found_without_reading_a_whole_snapshot(monkeypatch):
    monkeypatch.setattr(Volume, "largest_sample", 5)
    read, shapes = Volume.velocity, []
    monkeypatch.setattr(Volume, "velocity", lambda own, k: shapes.append(own.shape) or read(own, k))
    closed, open_ = np.linspace(0, 2 * np.pi, 13), np.arange(12) * np.pi / 6
    data = open_data(volume(x=closed, y=open_, z=closed), ReadOptions(periodic=True))
    assert data.grid.periodic_geometry.periods == pytest.approx([2 * np.pi] * 3)
    assert max(map(np.prod, shapes)) == 13 * 5 * 5
