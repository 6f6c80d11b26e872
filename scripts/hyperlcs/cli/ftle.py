"""`hyperlcs ftle`."""

from hyperlcs.cli import report
from hyperlcs.cli.field import Summary, run_field
from hyperlcs.cli.pipeline import Job
from hyperlcs.cli.tally import Tally
from hyperlcs.errors import Message, Option, together
from hyperlcs.lcs.method import Deformation
from hyperlcs.options import NEIGHBOURS_REACH, DeformationOptions
from hyperlcs.tracers.sweep import Status

_MANY = 0.05  # of the tracers afloat


def run(job: Job) -> None:
    run_field(job, job[Deformation], FtleSummary)


class FtleSummary(Summary):
    def values(self, tally: Tally) -> None:
        arrived, stopped = tally.arrived["ftle"], tally.stopped["ftle"]
        if not stopped.count:
            super().values(tally)
            return
        if arrived.count:
            report.line("FTLE", f"{self.spread(arrived)}, of those that lasted the whole interval")
        span = self.task.flow.clock.span_text(float(f"{tally.stopped['duration'].median:.3g}"))
        report.line(
            "stopped",
            f"{report.share(stopped.count / tally.afloat)} keep their stretching until then: "
            f"median duration {span}; FTLE {self.spread(stopped)}",
        )

    def advice(self, tally: Tally) -> list[Message]:
        options = DeformationOptions.of(vars(self.task.quantity))
        lost = tally.share(Status.LEFT_DOMAIN) + tally.share(Status.MET_LAND)
        if options.lost == "stop" or lost < _MANY or self.task.series_duration is not None:
            return []
        method = [Option("method", "variational")] if options.method in NEIGHBOURS_REACH else []
        effect = (
            " keeps the stretching of the tracers that leave or strand on the way, until they do. "
            "They still seed no curve."
        )
        return [Message(together(Option("lost", "stop"), *method), effect)]
