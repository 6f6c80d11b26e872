"""What each version of a result's format holds. docs/formats.md describes the same for users.

The names are written out, not taken from the classes: a class may gain a field, and files stored
before that must still open. A new required name needs a new version.
"""

from dataclasses import dataclass, replace

import xarray as xr

from hyperlcs.errors import StoredFileError


@dataclass(frozen=True)
class Schema:
    kind: str
    version: int
    variables: tuple[str, ...]
    attributes: tuple[str, ...]
    optional: tuple[str, ...] = ()
    """Variables that only some results have, and that must not be edited where they exist."""

    def check(self, stored: xr.Dataset, path: object) -> None:
        missing = [name for name in self.variables if name not in stored.variables]
        missing += [name for name in self.attributes if name not in stored.attrs]
        if missing:
            names = ", ".join(map(repr, missing))
            raise StoredFileError(f"{path} lacks {names}. Restore it, or compute it again.")


_RUN = (
    "method",
    "tolerance",
    "geometry",
    "incompressible",
    "interval",
    "region",
    "walls",
    "flow_signature",
)

FIELD = Schema(
    kind="deformation_field",
    version=2,
    variables=(
        "x",
        "y",
        "ftle",
        "position",
        "sigma1",
        "sigma2",
        "xi1",
        "xi2",
        "theta1",
        "theta2",
        "determinant",
        "status",
    ),
    attributes=_RUN,
    optional=("duration",),
)
"""A field of `lost="stop"` also has the attribute `lost` and the variable `duration`."""

WORKFLOW_FIELD = replace(FIELD, version=1)
"""Version 1 has the arrays' order in memory, (y, x, component), so it can be read band by band."""

TILE = replace(WORKFLOW_FIELD, kind="deformation_tile", attributes=(*_RUN, "tile"))
"""Some rows of a field. `tile` holds the tile's index, from 0, and the number of tiles."""

STOPPED_WORKFLOW_FIELD = replace(FIELD, version=3, variables=(*FIELD.variables, "duration"))
STOPPED_TILE = replace(TILE, version=2, variables=STOPPED_WORKFLOW_FIELD.variables)
"""As version 1, for `lost="stop"`. A reader of version 1 would overlook the shorter durations."""

FAMILY_CODES = ("attracting", "repelling")
"""The variable `family` is an index into these."""

SEED_VARIABLES = ("start", "end", "xi2", "theta1", "sigma1", "sigma2", "on_wall", "node", "middle")
"""Each is stored for each family, as in `attracting_start`."""

_PER_FAMILY = tuple(
    f"{family}_{name}"
    for family in FAMILY_CODES
    for name in (*SEED_VARIABLES, "climb_node", "climb_outcome")
)
_PER_TIME = ("clock_reading", "has_uncertainty")
_PER_CURVE = ("time_index", "family", "count", "error", "trimmed", "left_domain")
_PER_POINT = ("x", "y", "label", "repulsion")

LCS = Schema(
    kind="lcs",
    version=2,
    variables=_PER_TIME + _PER_CURVE + _PER_POINT + _PER_FAMILY,
    attributes=(*_RUN, "radius", "length", "spacing", "max_length", "refined", "search_region"),
    optional=tuple(f"{family}_reach" for family in FAMILY_CODES),
)
"""`time`, `rank`, `sigma` and `on_wall` are also written, but only for other readers."""

VORTICES = Schema(
    kind="vortices",
    version=2,
    variables=("clock_reading", "stretch", "sense", "level", "count", "x", "y"),
    attributes=(
        *_RUN,
        "boundary",
        "narrowed",
        "dropped_lost",
        "dropped_stretched",
        "dropped_filamented",
        "dropped_overlapping",
    ),
    optional=("relative_area_error",),
)
"""`time`, the two indices, the sizes and the centre are only for other readers.

Version 1 has no errors of the areas, and no count `dropped_still`.
"""

EXPORT_VERSION = 1
"""Of the GeoJSON and CSV files."""

EXPORT_PROPERTIES = (
    "time",
    "family",
    "rank",
    "sigma",
    "error",
    "trimmed",
    "left_domain",
    "on_wall",
)
