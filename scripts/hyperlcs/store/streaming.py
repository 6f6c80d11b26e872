"""The deformation field and the FSLE of a grid of any size, computed straight into a file."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import xarray as xr
from numpy.typing import ArrayLike

from hyperlcs.errors import InputError
from hyperlcs.fields.bands import Bands
from hyperlcs.fields.deformation import checked_axes, count_overflows, warn_of_overflows
from hyperlcs.fields.fsle import fsle_and_ends
from hyperlcs.files.atomic import PathLike
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.lcs.method import deformation_rows
from hyperlcs.runtime.progress import Progress
from hyperlcs.store.banded import check_disk, open_banded, stored_bytes, writing_bands
from hyperlcs.tracers.sweep import DEFAULT_TOLERANCE


def stream_deformation_field(
    flow: Flow,
    x: ArrayLike,
    y: ArrayLike,
    t1: Any,
    t2: Any,
    path: PathLike,
    *,
    method: str = "variational",
    tolerance: float = DEFAULT_TOLERANCE,
    lost: str = "nan",
    memory: float | str | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """`deformation_field` and `save` in one, a band of rows at a time, with the same bits.

    Parameters
    ----------
    flow, x, y, t1, t2, method, tolerance, lost, progress
        As in `deformation_field`.
    path : str or path
        A NetCDF file, which is written whole or not at all.
    memory : float or str, optional
        The budget, as in `open_flow`. A band fills up to half of it.

    Returns
    -------
    xarray.Dataset
        The field, which `find_lcs` takes. Its values are read from the file when they are used,
        and `close()` releases it.

    Raises
    ------
    InputError
        If `deformation_field` refuses an argument, or the file does not fit on the disk.
    """
    bands = _checked_bands(flow, x, y, path, memory, method)
    overflows = 0

    def compute(rows: slice, report: Progress | None) -> xr.Dataset:
        nonlocal overflows
        options: dict[str, Any] = {"method": method, "tolerance": tolerance, "lost": lost}
        band = deformation_rows(
            flow, x, y, t1, t2, rows=rows, progress=report, warn=False, **options
        )
        overflows += count_overflows(band)
        return band

    bands.keep_snapshots(flow, flow.time(t1), flow.time(t2))
    _write(compute, bands, path, stored_bytes("ftle", flow.geometry, lost), progress)
    warn_of_overflows(overflows, stacklevel=3)
    return open_banded(path)


def stream_fsle(
    flow: Flow,
    x: ArrayLike,
    y: ArrayLike,
    t1: Any,
    t2: Any,
    path: PathLike,
    *,
    separation: float | str | None = None,
    final_separation: float | str | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    memory: float | str | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """`fsle` and `save` in one, a band of rows at a time, with the same bits.

    Parameters
    ----------
    flow, x, y, t1, t2, separation, final_separation, tolerance, progress
        As in `fsle`.
    path, memory
        As in `stream_deformation_field`.

    Returns
    -------
    xarray.Dataset
        The FSLE. Its values are read from the file when they are used, and `close()` releases it.

    Raises
    ------
    InputError
        If `fsle` refuses an argument, or the file does not fit on the disk.
    """
    bands = _checked_bands(flow, x, y, path, memory, "auxiliary")

    def compute(rows: slice, report: Progress | None) -> xr.Dataset:
        lengths = separation, final_separation
        return fsle_and_ends(
            flow, x, y, t1, t2, *lengths, rows=rows, tolerance=tolerance, progress=report
        )[0]

    bands.keep_snapshots(flow, flow.time(t1), flow.time(t2))
    _write(compute, bands, path, stored_bytes("fsle", flow.geometry), progress)
    return open_banded(path)


def _checked_bands(
    flow: Flow, x: ArrayLike, y: ArrayLike, path: PathLike, memory: float | str | None, method: str
) -> Bands:
    check_flow(flow)
    if Path(path).suffix.lower() != ".nc":
        raise InputError(f"A field is written as NetCDF: end the name {path} in .nc.")
    x_axis, y_axis = checked_axes(flow, x, y, slice(1), method)
    return Bands.within(memory, len(x_axis.nodes), len(y_axis.nodes), method)


def _write(
    compute: Callable[[slice, Progress | None], xr.Dataset],
    bands: Bands,
    path: PathLike,
    bytes_per_tracer: int,
    progress: Progress | None,
) -> None:
    check_disk(path, bands, bytes_per_tracer, "Use a coarser grid, or another disk.")
    with writing_bands(path, bands.height) as write:
        for rows in bands:
            write(compute(rows, bands.progress_in(rows, progress)))
