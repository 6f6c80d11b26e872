"""The turbulence itself: its vorticity, its spectrum and its budgets."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from hyperlcs.read.snapshots import open_snapshots, read_history
from hyperlcs.space.grid import mesh
from hyperlcs.turbulence.modes import largest_wavenumber
from hyperlcs.turbulence.simulation import RESOLVED_TAIL
from paper.drawings import style
from paper.job import Job, run
from paper.markdown import number, prose, table
from paper.studies.recording import write_member, write_study
from paper.studies.study import Measured, Settings, Study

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


def text(measured: Measured, settings: Settings) -> Iterator[str]:
    first, _, last = measured["times"]
    low, high = measured["slope_wavenumbers"]
    speeds = [math.sqrt(2 * measured["energy"][end]) for end in ("first", "last")]
    yield prose(f"""
    On [{first:g}, {last:g}] the rms speed goes from {speeds[0]:.3g} to {speeds[1]:.3g}: the paper's
    equations have no drag to remove energy at large scales. The spectrum's slope is
    {measured["slope"]:.2f} between k = {low} and {high}, and its last shell holds at most
    {number(measured["spectrum_tail"])} of its peak.
    """)
    keys = ("first", "last", "injected", "dissipated", "largest_residual")
    yield table(
        ["", f"at {first:g}", f"at {last:g}", "injected", "dissipated", "relative residual"],
        [[name, *(measured[name][key] for key in keys)] for name in ("energy", "enstrophy")],
    )


def draw(measured: Measured, picture: xr.Dataset) -> Figure:
    figure = style.new_figure(4.7)
    grid = figure.add_gridspec(2, 1)
    maps, charts = (figure.add_subfigure(grid[row]).subplots(1, 3) for row in (0, 1))
    limit = np.quantile(np.abs(picture["vorticity"].values), 0.999)
    for ax, values in zip(maps, picture["vorticity"].values, strict=True):
        axis = np.linspace(0, style.BOX, len(values), endpoint=False)
        image = style.draw_square_field(ax, axis, values, "RdBu_r")
        image.set_clim(-limit, limit)
        style.periodic_box(ax)
        ax.label_outer()
    style.colour_bar(image, "vorticity")

    for t, spectrum in zip([0, *measured["times"]], measured["spectra"], strict=True):
        charts[0].loglog(np.arange(1, len(spectrum) + 1), spectrum, lw=0.8, label=f"$t = {t:g}$")
    charts[0].set(xlabel="$k$", ylabel="$E(k)$")
    history = measured["history"]
    for ax, name in zip(charts[1:], ("energy", "enstrophy"), strict=True):
        time = np.array(history["time"])
        gain, loss, rest = (
            history[f"{name}_{t}"] for t in ("injection", "dissipation", "residual")
        )
        rates = np.array([gain, np.negative(loss), np.gradient(rest, time)])
        power = int(np.floor(np.log10(np.abs(rates).max())))
        lines = ax.plot(time, rates.T / 10.0**power, label=["forcing", "viscosity", "residual"])
        lines[2].set(color="black", linestyle=":")
        ax.set(xlabel="$t$", ylabel=f"rate of change, $10^{{{power}}}$", xlim=time[[0, -1]])
    charts[0].legend(loc="lower left")
    charts[1].figure.legend(
        *charts[1].get_legend_handles_labels(), loc="outside lower right", ncols=3
    )
    titles = [*(f"$t = {t:g}$" for t in measured["times"]), "spectrum", "energy", "enstrophy"]
    style.letter_panels([*maps, *charts], titles)
    return figure


STUDY = Study(
    title="The flow itself",
    caption="""
    (a) to (c) The vorticity at the start, the middle and the end of the tracers' interval.
    (d) The energy spectrum. (e), (f) The budgets: what the forcing adds, what viscosity
    removes, and the rate of change that they leave unexplained.
    """,
    text=text,
    draw=draw,
)

if __name__ == "__main__":
    run(main)
