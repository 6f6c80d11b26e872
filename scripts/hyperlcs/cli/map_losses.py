"""Says how much of a map's water could not be searched, why, and which options would help."""

from argparse import Namespace

import numpy as np

from hyperlcs.cli import losses, report
from hyperlcs.cli.map_plan import MapPlan
from hyperlcs.cli.plan import Plan
from hyperlcs.errors import InputError, Message, Option, joined
from hyperlcs.fields.deformation import Ends
from hyperlcs.lcs.find import LCS
from hyperlcs.lcs.map import unsearched
from hyperlcs.lcs.method import deformation_rows
from hyperlcs.space.grid import mesh
from hyperlcs.tracers.layout import tracer_grid
from hyperlcs.tracers.sweep import Status

_COARSER = 0.6  # of the usual count of tracers along each axis
_WORTH_A_REMEDY = 0.05  # of the water
_CAUSES = {
    ("backward", Status.LEFT_DOMAIN): "came from beyond the data",
    ("backward", Status.MET_LAND): "came from land or a gap",
    ("forward", Status.LEFT_DOMAIN): "leaves the data",
    ("forward", Status.MET_LAND): "meets land or a gap",
}
_SHORTER = Message("Less is lost in a shorter ", Option("duration"), ".")


class Probes:
    """A coarse grid of the region's water, followed from the date to both ends of the window.

    It is cheap, so a map that is bound to be empty is refused before the search starts.
    """

    def __init__(self, plan: MapPlan, args: Namespace) -> None:
        flow = plan.flow
        self.x, self.y, cell = tracer_grid(flow, plan.region, None, _COARSER)
        self.afloat = np.isfinite(flow.sample(plan.middle, mesh(self.x, self.y))[..., 0])
        self._halves = {
            way: (
                Plan(flow, plan.middle, end, self.x, self.y, cell, [], plan.source),
                _as_run(plan, args, end),
            )
            for way, end in zip(("backward", "forward"), plan.window, strict=True)
        }
        if not self.afloat.any():
            problem = (
                "The whole region is land or a gap on that date, or beyond the data. "
                "Check --region and --date."
            )
            remedies = losses.advice_if_none_afloat(*self._halves["forward"])
            raise InputError(joined(" ", [problem, *remedies]))
        self._ends = {way: _followed(half, args) for way, (half, _) in self._halves.items()}
        arrived = np.all([ends.status == Status.OK for ends in self._ends.values()], axis=0)
        if not arrived.any():
            problem = (
                f"No tracer in the region can be followed through the window: {self._causes()}. "
                "Shorten --duration, or check the units."
            )
            raise InputError(joined(" ", [problem, *self._remedies()]))

    def describe(self, lcs: LCS) -> None:
        assert lcs.flow is not None
        share = unsearched(lcs.flow, lcs, self.x, self.y)[self.afloat].mean()
        fluid = "the water" if lcs.geometry.is_on_earth else "the fluid"
        if not share:
            report.line("unsearched", f"none of {fluid}")
            return
        causes = self._causes()
        text = f"{report.share(share)} of {fluid}"
        report.line("unsearched", f"{text}: {causes}" if causes else text)
        if share >= _WORTH_A_REMEDY:
            for remedy in [*self._remedies(), _SHORTER]:
                report.note(remedy)

    def _causes(self) -> str:
        """Each tracer counts once, under the first cause that it has."""
        water = self.afloat.ravel()
        uncounted, shares = water.copy(), {}
        for (way, status), words in _CAUSES.items():
            lost = uncounted & (self._ends[way].status == status)
            shares[words] = lost.sum() / water.sum()
            uncounted &= ~lost
        failed = np.any([ends.status != Status.OK for ends in self._ends.values()], axis=0)
        shares["could not be resolved"] = (uncounted & failed).sum() / water.sum()
        return ", ".join(f"{report.share(part)} {words}" for words, part in shares.items() if part)

    def _remedies(self) -> list[Message]:
        found = [
            remedy
            for way, (half, flags) in self._halves.items()
            for remedy in losses.advice(half, flags, self._ends[way], self.afloat)
        ]
        return list({str(remedy): remedy for remedy in found}.values())


def _as_run(plan: MapPlan, args: Namespace, end: float) -> Namespace:
    """The flags with which `ftle` would follow the water from the date to one `end`."""
    run = {"start": plan.date, "end": plan.flow.clock.label(end), "duration": None, "grid": None}
    # Stopped tracers seed no curve, so `--lost stop` is no remedy here, and must not be offered.
    return Namespace(**vars(args) | run, backward=False, method=None, lost="stop")


def _followed(half: Plan, args: Namespace) -> Ends:
    ends: list[Ends] = []
    interval = map(half.flow.clock.label, (half.t1, half.t2))
    settings = {} if args.tolerance is None else {"tolerance": args.tolerance}
    deformation_rows(half.flow, half.x, half.y, *interval, report_ends=ends.append, **settings)
    return ends[0]
