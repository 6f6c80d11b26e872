"""One row for each member of the ensemble: its rms speed, its spectral tail and its FTLE.

Format "ensemble", version 1: a stored file with the variables of `MEANINGS` on `random_seed`.
"""

import numpy as np
import xarray as xr

from hyperlcs.files.netcdf import write_dataset
from hyperlcs.read.snapshots import read_history
from hyperlcs.store.results import open_field
from paper.job import Job, run

KIND, VERSION = "ensemble", 1

MEANINGS = {
    "rms_speed": "root of the mean of u² + v², at t1",
    "spectrum_tail": "largest ratio of the energy spectrum's last shell to its peak",
    "mean_ftle": "mean over the tracer grid",
    "largest_ftle": "maximum over the tracer grid",
}
_BAND_ROWS = 128


def summarise(snapshots: str, field_path: str) -> tuple[float, ...]:
    history = read_history(snapshots)
    total, count, largest = 0.0, 0, -np.inf
    with open_field(field_path) as field:
        energy = np.interp(float(field["t1"]), history["history_time"], history["energy"])
        for start in range(0, field.sizes["y"], _BAND_ROWS):
            band = field["ftle"][start : start + _BAND_ROWS].values
            known = band[np.isfinite(band)]
            total, count = total + known.sum(), count + known.size
            largest = known.max(initial=largest)
    ftle = (total / count, largest) if count else (np.nan, np.nan)
    return np.sqrt(2 * energy), float(history["spectrum_tail"].max()), *ftle


def main(job: Job) -> None:
    columns = np.transpose(list(map(summarise, job.input.snapshots, job.input.fields)))
    summary = xr.Dataset(
        {
            name: ("random_seed", column, {"long_name": meaning})
            for (name, meaning), column in zip(MEANINGS.items(), columns, strict=True)
        },
        coords={"random_seed": job.params.random_seeds},
    )
    settings = {section: job.config[section] for section in ("turbulence", "tracers", "ensemble")}
    write_dataset(summary, job.output.summary, KIND, VERSION, settings=settings)
    print(summary.to_dataframe().to_string())


if __name__ == "__main__":
    run(main)
