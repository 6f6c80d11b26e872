"""Claims 8 and 9 under each of the choices that the paper leaves open."""

from hyperlcs.turbulence.simulation import RESOLVED_TAIL
from paper.audit.claims.turbulence import COUNT_ERROR, PAPER_MAXIMA, PAPER_SEEDS
from paper.job import Job, run
from paper.results import STUDY, read_measured
from paper.studies.recording import write_study


def main(job: Job) -> None:
    series = {
        setting: [
            {"value": value, **read_measured(files["claims"], STUDY)} for value, files in members
        ]
        for setting, members in job.params.members.items()
    }
    paper = {"maxima": PAPER_MAXIMA, "seeds": PAPER_SEEDS, "margin": COUNT_ERROR}
    write_study(job, {"paper": paper, "resolved_tail": RESOLVED_TAIL, "series": series})


if __name__ == "__main__":
    run(main)
