"""Compare the end points of trajectories with those of Parcels, on a model's own C-grid.

    python -m benchmarks.against_parcels FOLDER

The folder holds one ROMS file with `u_sur` and `v_sur`, or NEMO's `U`, `V` and mesh at one time.
Parcels gets its arrays straight from the files, so it shares no reader with hyperlcs.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr
from scipy import ndimage

import hyperlcs as hl
from benchmarks.processes import PARCELS, PARCELS_PINS, install, work
from hyperlcs.errors import InputError

TRACERS = 400
STEADY_SECONDS = 6 * 3600.0
EARTH_RADIUS = 6_371_000.0
CLEARANCE = 2  # cells between a release and the land or the grid's edge

Case = dict[str, np.ndarray]


def read_case(folder: Path) -> Case:
    """The grid as NEMO indexes it: u is half a cell below its corner, and v half a cell left."""
    found: Case = {}
    for path in sorted(folder.glob("*.nc")):
        with xr.open_dataset(path) as data:
            found |= {str(name): values.values for name, values in data.variables.items()}
    if {"u_sur", "v_sur", "lon_psi", "lat_psi", "mask_rho", "ocean_time"} <= found.keys():
        # ROMS has one more row of u, and one more column of v, than of corners.
        seconds = (found["ocean_time"] - found["ocean_time"][0]) / np.timedelta64(1, "s")
        return {
            "corner_lon": found["lon_psi"],
            "corner_lat": found["lat_psi"],
            "u": np.nan_to_num(found["u_sur"][:, :-1, :]),
            "v": np.nan_to_num(found["v_sur"][:, :, :-1]),
            "sea": found["mask_rho"][:-1, :-1] > 0,
            "seconds": seconds,
            "duration": seconds[-1],
        }
    if {"U", "V", "glamf", "gphif", "tmask"} <= found.keys() and len(found["U"]) == 1:
        return {
            "corner_lon": np.unwrap(found["glamf"][0].astype(float), period=360),
            "corner_lat": found["gphif"][0].astype(float),
            "u": found["U"],
            "v": found["V"],
            "sea": found["tmask"][0, 0] > 0,
            "seconds": np.zeros(1),
            "duration": np.array(STEADY_SECONDS),
        }
    raise InputError(f"{folder} holds neither ROMS surface currents nor one time of NEMO's.")


def releases(case: Case) -> np.ndarray:
    """Random points in cells at sea. The corners of cell (j, i) are j - 1 to j and i - 1 to i."""
    random = np.random.default_rng(0)
    cells = np.argwhere(ndimage.binary_erosion(case["sea"], np.ones((3, 3)), CLEARANCE))
    indices = random.choice(cells, TRACERS) - random.random((TRACERS, 2))
    corners = case["corner_lon"], case["corner_lat"]
    return np.column_stack([ndimage.map_coordinates(c, indices.T, order=1) for c in corners])


def with_parcels(case: Case, environment: Path) -> np.ndarray:
    install(environment, PARCELS_PINS)
    with tempfile.TemporaryDirectory() as folder:
        question = Path(folder, "case.npz")
        np.savez(question, allow_pickle=False, **case)
        return np.array(work("with_parcels", "end_points", {"path": str(question)}, environment))


def with_hyperlcs(case: Case, folder: Path) -> np.ndarray:
    """Positions (tracer, time, 2), close enough in time to give the length of each path."""
    flow = hl.open_flow(folder, coast="no-slip")
    span = flow.clock.duration(f"{float(case['duration'])}s")
    first = flow.times[0]  # type: ignore[attr-defined]  # A flow from files has snapshots.
    times = [flow.clock.label(t) for t in first + np.linspace(0, span, 37)]
    paths = hl.trajectories(flow, case["start"], times)
    return np.stack([paths["x"].values, paths["y"].values], axis=-1)


def metres_between(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    east, north = np.moveaxis(np.radians(second - first), -1, 0)
    cosines = np.cos(np.radians(first[..., 1])) * np.cos(np.radians(second[..., 1]))
    haversine = np.sin(north / 2) ** 2 + cosines * np.sin(east / 2) ** 2
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(haversine))


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare trajectories with those of Parcels.")
    parser.add_argument("folder", type=Path, help="the model's files")
    parser.add_argument("--environment", type=Path, default=PARCELS, help="where Parcels goes")
    arguments = parser.parse_args()
    environment = arguments.environment.resolve()
    # Installing empties the folder.
    if any(environment.glob("*")) and not (environment / "pyvenv.cfg").exists():
        parser.error(f"{environment} holds other files. Name a new folder for the environment.")
    case = read_case(arguments.folder)
    case["start"] = releases(case)
    ours, theirs = with_hyperlcs(case, arguments.folder), with_parcels(case, environment)
    apart = metres_between(ours[:, -1], theirs)
    kept = np.isfinite(apart)
    travelled = metres_between(ours[kept, :-1], ours[kept, 1:]).sum(axis=1)
    print(
        f"{TRACERS} tracers for {case['duration'] / 3600:g} h: hyperlcs lost "
        f"{np.isnan(ours[:, -1, 0]).sum()}, Parcels lost {np.isnan(theirs[:, 0]).sum()}, "
        f"and {kept.sum()} are compared."
    )
    for name, metres in (("Distance travelled", travelled), ("Between end points", apart[kept])):
        print(f"{name}: median {np.median(metres):.1f} m, largest {metres.max():.1f} m")


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        raise SystemExit(str(error)) from None
