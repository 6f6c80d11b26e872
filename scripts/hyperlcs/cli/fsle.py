"""`hyperlcs fsle`."""

from hyperlcs.cli import report
from hyperlcs.cli.field import Summary, run_field
from hyperlcs.cli.pipeline import Job
from hyperlcs.cli.tally import Tally
from hyperlcs.errors import Message
from hyperlcs.fields.fsle import Fsle
from hyperlcs.tracers.sweep import Status


def run(job: Job) -> None:
    quantity = job[Fsle]
    run_field(job, quantity, _Summary, rim=lambda _, grid: quantity.attributes(grid)["separation"])


class _Summary(Summary):
    def settings(self) -> None:
        quantity, grid = self.task.quantity, self.task.grid
        own, unit = quantity.attributes(grid), f" {grid.geometry.length_unit or ''}".rstrip()
        lengths = f"from {own['separation']:.4g} to {own['final_separation']:.4g}{unit}"
        report.line("separation", f"{lengths}, tolerance {quantity.tolerance:g}")

    def values(self, tally: Tally) -> None:
        if alone := tally.share(Status.NO_NEIGHBOURS):
            report.line("no room", f"{report.share(alone)} have no place for a neighbour")
        if together := tally.share(Status.NEVER_SEPARATED):
            report.line("together", f"{report.share(together)} never separated")
        if separated := tally.share(Status.OK):
            median = float(f"{tally.arrived['separation_time'].median:.3g}")
            span = self.task.flow.clock.span_text(median)
            report.line("separated", f"{report.share(separated)}, after a median of {span}")
        super().values(tally)

    def advice(self, tally: Tally) -> list[Message]:
        if tally.fates[Status.NEVER_SEPARATED] <= tally.measured:
            return []
        remedy = "Give a longer --duration or a smaller --final-separation."
        return [Message(f"Most triplets did not separate in time. {remedy}")]

    def refusal(self, tally: Tally) -> str | None:
        together = tally.fates[Status.NEVER_SEPARATED]
        if tally.measured or (together and self.task.series_duration is None):
            return None
        if together:
            return "No triplet separated in any window."
        return "Every triplet was lost. Give smaller separations, or check the units."
