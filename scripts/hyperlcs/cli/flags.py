"""The groups of flags that commands share. A flag that is left out takes the library's default."""

import argparse

from hyperlcs.cli import picture_flags


def add_interval(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """The flags of every run. Returns their group, for the command's own."""
    group = parser.add_argument_group("the run")
    add, span = group.add_argument, group.add_mutually_exclusive_group().add_argument
    add("--start", metavar="TIME", help="a date or number (default: where the data begin)")
    span("--duration", metavar="SPAN", help="such as 14d, 36h or 0.5s")
    span("--end", metavar="TIME", help="in place of --duration")
    add("--backward", action="store_true", help="go back in time from --start, or the data's end")
    add("--tolerance", type=float, metavar="TOL", help="relative error of a step in time")
    return group


def add_grid(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """The flags of every run of a tracer grid. Returns their group, for the command's own."""
    group = add_interval(parser)
    add = group.add_argument
    add(
        "--region",
        nargs=4,
        type=float,
        metavar=("X0", "X1", "Y0", "Y1"),
        help="where tracers start (default: everywhere); 170 -170 crosses the date line",
    )
    add(
        "--margin",
        metavar="LENGTH",
        help="how far around --region data are read (default: as far as tracers can get)",
    )
    add(
        "--grid",
        metavar="SIZE",
        help="tracers: 400x200, 400 along the longer side, or a spacing such as 5km "
        "(default: 3 x 3 for each cell of the data, 10,000 to 250,000 in all)",
    )
    return group


def add_run(parser: argparse.ArgumentParser) -> None:
    add = add_grid(parser).add_argument
    add(
        "--method",
        choices=("variational", "grid", "auxiliary", "gaussian"),
        metavar="NAME",
        help="for the deformation gradient: variational (default), grid, auxiliary or gaussian",
    )
    add(
        "--lost",
        choices=("nan", "stop"),
        help="stop keeps the stretching of a tracer until it leaves or strands (default: nan)",
    )


def add_curves(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the curves").add_argument
    add(
        "--at",
        action="extend",
        nargs="+",
        metavar="TIME",
        help="when to find them (default: halfway)",
    )
    add("--radius", metavar="LENGTH", help="minimum distance between seeds, such as 50km")
    add("--length", metavar="LENGTH", help="of the initial line segment at each seed")
    add("--spacing", metavar="LENGTH", help="maximum distance between a curve's points")
    add("--max-length", metavar="LENGTH", help="longer curves are trimmed")
    add("--max-seeds", type=int, metavar="N", help="keep the N strongest of each family")
    add(
        "--min-sigma",
        type=float,
        metavar="FACTOR",
        help="drop curves that stretch by less (default: 1.5)",
    )
    add(
        "--seed-filter",
        choices=("greedy", "dominant"),
        help="dominant keeps only the strongest node within the radius (default: greedy)",
    )
    add("--no-refine", action="store_true", help="leave seeds on grid nodes, as the paper does")
    add("--no-search", action="store_true", help="don't look for seeds that the grid missed")
    add("--uncertainty", action="store_true", help="estimate each curve's error and repulsion")


def add_outputs(
    parser: argparse.ArgumentParser, what: str, *, animate: bool, colours: bool = True
) -> None:
    group = parser.add_argument_group("output")
    add = group.add_argument
    add("-o", "--output", action="append", default=[], metavar="FILE", help=what)
    add("--plot", metavar="FILE", help="a map: .png, .pdf, .svg or .jpg")
    if colours:
        picture_flags.add_colours(group)
    if animate:
        add("--animate", metavar="FILE", help="a film of the whole interval: .gif or .mp4")


def add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("what the files don't say").add_argument
    for name, role in (
        ("u", "the velocity's first component"),
        ("v", "its second component"),
        ("x", "the x axis or longitude"),
        ("y", "the y axis or latitude"),
        ("time", "the times"),
    ):
        add(f"--{name}", metavar="NAME", help=f"the variable or column of {role}")
    add("--dims", metavar="ORDER", help="of MATLAB and .npz arrays, such as t,y,x")
    add(
        "--select",
        action="append",
        type=_selection,
        metavar="DIM=VALUE",
        help="a level, such as depth=0, or the word surface; may be repeated",
    )
    add(
        "--grid-file",
        action="append",
        metavar="FILE",
        help="a model's mesh, if it is kept apart from the velocity; may be repeated",
    )
    add("--units", metavar="UNIT", help="of the velocity: m/s, cm/s, deg/day, px/frame, ...")
    add("--axis-units", metavar="UNIT", help="of x and y: km, mm, px, degrees, ...")
    add("--time-units", metavar="UNIT", help="s, 'days since 2000-01-01', datenum, ...")
    add("--frame-interval", metavar="SPAN", help="the time between frames, such as 10ms")
    add("--pulse-interval", metavar="SPAN", help="for px/frame: the time within an image pair")
    add(
        "--missing",
        action="append",
        type=float,
        metavar="VALUE",
        help="a value that marks land or gaps; may be repeated; nan says that none does",
    )
    add("--crs", metavar="CRS", help="the map projection, such as EPSG:32633; none: a flat map")
    add("--components", choices=("grid", "east-north"), help="where u and v point on a map")
    add("--periodic", choices=("x", "y", "xy"), help="a plane's periodic axes")
    add("--incompressible", action="store_true", help="treat the flow as divergence-free")

    add = parser.add_argument_group("land and gaps").add_argument
    add(
        "--coast",
        choices=("stop", "no-slip"),
        help="no-slip brings the velocity to zero at land; by default a tracer stops beside it",
    )
    add(
        "--fill-gaps",
        nargs="?",
        const=True,
        type=int,
        metavar="NODES",
        help="fill rejected vectors and short outages, up to so many nodes or snapshots across",
    )

    parser.add_argument_group("memory").add_argument(
        "--memory",
        metavar="SIZE",
        help="the budget for snapshots, and for the tracers of ftle, fsle and lcs, such as 2GB "
        "(default: half of what there is)",
    )


def _selection(text: str) -> tuple[str, str] | str:
    if text == "surface":
        return text
    name, _, value = text.partition("=")
    if not name or not value:
        raise argparse.ArgumentTypeError(f"write it like depth=0, or surface, not {text!r}")
    return name, value
