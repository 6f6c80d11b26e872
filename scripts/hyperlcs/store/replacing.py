"""Which files an output may replace. The contents decide, because data can have any name."""

import re
from pathlib import Path

from hyperlcs.errors import InputError
from hyperlcs.files.atomic import PathLike
from hyperlcs.files.netcdf import HDF5_SIGNATURE, netcdf_file
from hyperlcs.store.kinds import KINDS

_HEAD_BYTES = 1 << 16

_EXPORT_OR_PICTURE = re.compile(
    rb"""
    (\xef\xbb\xbf)?(time,family,rank|time,vortex|trajectory,name,time),[^\n]*,format_version\r?\n
    | \{\s*"type":\s*"FeatureCollection",\s*"hyperlcs_format_version"
    | <\?xml[^>]*>\s*<VTKFile\shyperlcs_format_version=
    | \x89PNG | \xff\xd8\xff | %PDF- | GIF8[79]a
    | \x00...ftyp                                # MP4
    | (<[?!][^>]*>\s*)*<svg
    """,
    re.VERBOSE | re.DOTALL,
)
_TEXT_WITHOUT_NUMBERS = re.compile(rb"[^\x000-9]*")


def check_replaceable(path: PathLike) -> None:
    """Refuse to write over a file that could hold velocity data."""
    file = Path(path).expanduser()
    if file.is_dir():
        raise InputError(f"Cannot write {path}: it is a folder. Give a file name.")
    try:
        if not file.is_file() or _holds_no_data(file):
            return
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another name.") from error
    raise InputError(
        f"{path} exists and is not a result of hyperlcs, so it is not replaced. "
        "Give the output another name."
    )


def _holds_no_data(file: Path) -> bool:
    with file.open("rb") as stream:
        head = stream.read(_HEAD_BYTES)
    if head.startswith(HDF5_SIGNATURE):
        return _is_result(file, head)
    is_placeholder = len(head) < _HEAD_BYTES and _TEXT_WITHOUT_NUMBERS.fullmatch(head)
    return bool(is_placeholder or _EXPORT_OR_PICTURE.match(head))


def _is_result(file: Path, head: bytes) -> bool:
    try:
        with netcdf_file(file) as stored:
            return str(getattr(stored, "hyperlcs_format", "")) in {kind.name for kind in KINDS}
    except OSError:
        # It is damaged, or another program has locked it. Only results have this attribute.
        return b"flow_signature" in head
