"""The turbulence itself: its vorticity, its spectrum and its budgets."""

from typing import Any

import numpy as np
import xarray as xr

from hyperlcs.deformation.grid import mesh
from hyperlcs.io.snapshots import open_snapshots, read_history
from hyperlcs.turbulence.modes import largest_wavenumber
from hyperlcs.turbulence.simulation import RESOLVED_TAIL
from paper.job import Job, run
from paper.studies.recording import write_member, write_study

_STORED_TIMES = 200
_LARGEST_PICTURE = 512


def budget(history: xr.Dataset, quantity: str, first: float, last: float) -> dict[str, Any]:
    names = (quantity, f"{quantity}_injection", f"{quantity}_dissipation", f"{quantity}_residual")
    during = history.sel(history_time=slice(first, last))
    level, injection, dissipation, _ = (during[name] for name in names)
    return {
        "first": level[0].item(),
        "last": level[-1].item(),
        "range_over_mean": ((level.max() - level.min()) / level.mean()).item(),
        "injected": injection.integrate("history_time").item(),
        "dissipated": dissipation.integrate("history_time").item(),
        "largest_residual": (abs(history[names[3]]).max() / history[quantity].max()).item(),
    }


def main(job: Job) -> None:
    settings = job.params.settings
    turbulence, (first, last) = settings["turbulence"], sorted(settings["tracers"].values())
    [(_, files)] = job.params.members["paper"]
    times = [first, (first + last) / 2, last]
    history, flow = read_history(files["snapshots"]), open_snapshots(files["snapshots"])

    axis = np.linspace(0, 2 * np.pi, min(turbulence["resolution"], _LARGEST_PICTURE), False)
    samples = np.array([flow.sample(t, mesh(axis, axis)) for t in times])
    vorticity = (("time", "y", "x"), samples[..., 4] - samples[..., 3])
    write_member(job, xr.Dataset({"vorticity": vorticity}, {"time": times}), job.output.picture)

    largest = largest_wavenumber(turbulence["resolution"])
    spectra = history["energy_spectrum"].sel(k=slice(1, largest))
    # From an octave above the forcing to two octaves below the last shell.
    low = round(2 * turbulence["forcing_band"][1])
    fitted = spectra.sel(history_time=slice(first, last), k=slice(low, max(largest // 4, low + 2)))
    slope = np.polyfit(np.log(fitted["k"]), np.log(fitted.mean("history_time")), 1)[0]
    stored_times = np.linspace(0, turbulence["end_time"], _STORED_TIMES + 1)
    thinned = history.drop_vars(["energy_spectrum", "steps", "k"]).interp(history_time=stored_times)
    write_study(
        job,
        {
            "times": times,
            "energy": budget(history, "energy", first, last),
            "enstrophy": budget(history, "enstrophy", first, last),
            "spectrum_tail": history["spectrum_tail"].max().item(),
            "resolved_tail": RESOLVED_TAIL,
            "slope": slope,
            "slope_wavenumbers": fitted["k"].values[[0, -1]],
            "spectra": spectra.sel(history_time=[0, *times], method="nearest").values,
            "history": {"time": stored_times} | {name: thinned[name].values for name in thinned},
        },
    )


if __name__ == "__main__":
    run(main)
