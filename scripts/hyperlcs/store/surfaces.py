"""The LCS of a volume: the ragged layout of curves with triangles added, and VTK's `.vtu`."""

import base64
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import xarray as xr

from hyperlcs.flows.base import Flow
from hyperlcs.lcs.families import FAMILIES
from hyperlcs.lcs.find import LCS
from hyperlcs.lcs.surfaces import Surfaces, as_surfaces
from hyperlcs.store import curves
from hyperlcs.store.ragged import CURVE, LAYOUT, POINT, ragged, rows_of
from hyperlcs.tracers.kinds import Variable
from hyperlcs.tracers.run import Run
from hyperlcs.tracers.surfaces import MaterialSurface

VTU_VERSION = 1
_TRIANGLE = 5  # VTK's number for that kind of cell
_VTK_TYPES = {"f8": "Float64", "i8": "Int64", "u1": "UInt8"}


def _pack(lcs: LCS) -> xr.Dataset:
    every = [surface for frame in lcs.stored.values() for _, surface in frame.rows()]
    return ragged(
        lcs,
        SURFACES,
        triangle_count=lambda surface: len(surface.triangles),
        triangles=np.concatenate([np.zeros((0, 3), int), *(own.triangles for own in every)]),
        normal=np.concatenate([np.zeros((0, 3)), *(own.normals for own in every)]),
        **curves.seed_arrays(lcs),
    )


def _unpack(ds: xr.Dataset, run: Run, flow: Flow | None) -> LCS:
    seeding, times = curves.seeding_of(ds, run), ds["clock_reading"].values.tolist()
    triangles = np.split(ds["triangles"].values.astype(int), np.cumsum(ds["triangle_count"].values))
    normals = np.split(ds["normal"].values, np.cumsum(ds["count"].values))
    stored, meshes = {}, zip(triangles, normals, strict=True)

    def surface(row: dict) -> MaterialSurface:
        ends = bool(row["trimmed"]), bool(row["left_domain"])
        return MaterialSurface(row["points"], *next(meshes), row["contraction"], *ends)

    for t, rows in zip(times, rows_of(ds, len(times)), strict=True):
        both = curves.by_family(rows).items()
        families = [as_surfaces(seeding, name, list(map(surface, own))) for name, own in both]
        stored[t] = Surfaces(run.clock.label(t), run, *families)
    return LCS(flow, seeding, ds.attrs, stored)


_AS_FOR_CURVES = ("family", "trimmed", "left_domain", "time_index", "rank", "sigma", "on_wall")

SURFACES = replace(
    curves.HYPERBOLIC,
    name="lcs_surfaces",
    version=1,
    shape="surfaces",
    axes="xyz",
    variables={
        **LAYOUT,
        "z": Variable("z", dims=POINT),
        **{name: curves.HYPERBOLIC.variables[name] for name in _AS_FOR_CURVES},
        "normal": Variable("unit normal", dims=("point", "component")),
        "contraction": Variable("change of normal distances since it was a disc", dims=POINT),
        "triangle_count": Variable("number of triangles", dims=CURVE, dtype=np.int32),
        "triangles": Variable(
            "indices among the surface's own points", dims=("triangle", "corner"), dtype=np.int32
        ),
        **curves.seed_variables(dimensions=3),
    },
    pack=_pack,
    unpack=_unpack,
)


def write_vtu(frames: Sequence[Surfaces], path: Path) -> None:
    """One unstructured grid of all the surfaces, in the XML format of VTK's User's Guide."""
    rows = [(frame, keys, own) for frame in frames for keys, own in frame.rows()]
    surfaces = [own for _, _, own in rows]
    sizes, counts = [len(own) for own in surfaces], [len(own.triangles) for own in surfaces]
    corners = (
        own.triangles + first for own, first in zip(surfaces, np.cumsum([0, *sizes]), strict=False)
    )
    of_cells = {
        "family": ("u1", [FAMILIES.index(keys["family"]) for _, keys, _ in rows]),
        "rank": ("i8", [keys["rank"] for _, keys, _ in rows]),
        "sigma": ("f8", [own.sigma for own in surfaces]),
        "time": ("f8", [frame.reading for frame, _, _ in rows]),
    }
    root = ElementTree.Element(
        "VTKFile",
        hyperlcs_format_version=str(VTU_VERSION),
        type="UnstructuredGrid",
        version="1.0",
        byte_order="LittleEndian",
        header_type="UInt64",
    )
    size = {"NumberOfPoints": str(sum(sizes)), "NumberOfCells": str(sum(counts))}
    piece = ElementTree.SubElement(ElementTree.SubElement(root, "UnstructuredGrid"), "Piece", size)
    points, cells, point_data, cell_data = (
        ElementTree.SubElement(piece, tag) for tag in ("Points", "Cells", "PointData", "CellData")
    )
    _add_array(points, "points", "f8", [own.points for own in surfaces], components=3)
    _add_array(cells, "connectivity", "i8", list(corners))
    _add_array(cells, "offsets", "i8", [3 * np.arange(1, sum(counts) + 1)])
    _add_array(cells, "types", "u1", [np.full(sum(counts), _TRIANGLE)])
    _add_array(point_data, "normal", "f8", [own.normals for own in surfaces], components=3)
    _add_array(point_data, "contraction", "f8", [own.contraction for own in surfaces])
    for name, (dtype, values) in of_cells.items():
        _add_array(cell_data, name, dtype, [np.repeat(values, counts)])
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(path, "utf-8", xml_declaration=True)


def _add_array(
    parent: ElementTree.Element, name: str, dtype: str, parts: list, components: int = 1
) -> None:
    """In base64, after its length in bytes."""
    data = b"".join(np.asarray(part, f"<{dtype}").tobytes() for part in parts)
    attrs = {"type": _VTK_TYPES[dtype], "Name": name, "format": "binary"}
    attrs |= {"NumberOfComponents": str(components)} if components > 1 else {}
    array = ElementTree.SubElement(parent, "DataArray", attrs)
    array.text = base64.b64encode(len(data).to_bytes(8, "little") + data).decode()
