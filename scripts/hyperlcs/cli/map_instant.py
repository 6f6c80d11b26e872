"""`map --duration 0`: the instantaneous structures of one date."""

from argparse import Namespace

import numpy as np

from hyperlcs import units
from hyperlcs.checks import positive
from hyperlcs.cli import describe, report
from hyperlcs.cli.map_plan import MapPlan
from hyperlcs.errors import InputError
from hyperlcs.lcs.families import FAMILIES
from hyperlcs.lcs.instant import InstantCurves
from hyperlcs.lcs.map import instant_map

_NEED_A_WINDOW = {
    "min_sigma": "is a factor of stretching over a window; --min-rate sets the threshold",
    "tolerance": "is the error of a step in time, and none is taken",
    "no_search": "skips a search among trajectories, and none is followed",
    "vortices": "draws boundaries that stay coherent over a window",
}


def is_asked(args: Namespace) -> bool:
    if args.duration is None:
        return False
    return units.split_quantity(args.duration, "duration", "14d")[0] == 0


def check_flags(args: Namespace) -> None:
    """Refuse the flags that do not go with the duration."""
    if not is_asked(args):
        if args.min_rate is not None:
            raise InputError("--min-rate applies only to --duration 0. Use --min-sigma.")
        return
    for name, reason in _NEED_A_WINDOW.items():
        value = getattr(args, name, None)
        if value is not None and value is not False:
            flag = "--" + name.replace("_", "-")
            raise InputError(f"With --duration 0, leave out {flag}: it {reason}.")
    if args.min_rate is not None:
        positive(args.min_rate, "--min-rate", or_zero=True)


def find(plan: MapPlan, args: Namespace) -> InstantCurves:
    """Compute the curves, and say what they are."""
    settings = {name: getattr(args, name) for name in ("min_rate", "max_seeds", "grid")}
    with report.progress("curves") as progress:
        curves = instant_map(plan.flow, plan.region, plan.date, progress=progress, **settings)
    unit = f" per {curves.clock.unit}" if curves.clock.unit else ""
    origin = "" if args.min_rate is not None else ", chosen from the flow; --min-rate sets it"
    report.line("threshold", f"a rate of at least {curves.attrs['min_rate']:.3g}{unit}{origin}")
    for family in FAMILIES:
        found = getattr(curves, family)
        text = f"{len(found)} curve{'' if len(found) == 1 else 's'}"
        if found:
            rates = dict.fromkeys(f"{curve.rate:.3g}" for curve in (found[-1], found[0]))
            # Rounding at the region's scale keeps a core on an axis from showing as 1e-12.
            digits = 5 - int(np.log10(np.ptp(plan.region, axis=1).min()))
            x, y = found[0].seed.round(digits) + 0.0
            text += f", rate {' to '.join(rates)}{unit}; the strongest core is at ({x:g}, {y:g})"
        report.line(family, text)
    if not curves.attracting and not curves.repelling:
        report.note("The rate of strain has no isolated maximum above the threshold here.")
    describe.gaps(plan.flow)
    return curves
