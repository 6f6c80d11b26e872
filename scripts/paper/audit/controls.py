"""Fail the rebuild if a criterion did not reject its control.

This is a job of its own, after the page, because Snakemake deletes the outputs of a job that fails.
"""

from collections.abc import Sequence

from hyperlcs.errors import InputError
from hyperlcs.files.atomic import write_text
from paper.audit.entries import Entry
from paper.job import Job, run
from paper.results import AUDIT, read_result


def check_controls(claims: Sequence[Entry], required: bool) -> str:
    """Say how the controls fared. If they are `required`, one that passed is an error."""
    controls = {claim["id"]: claim["control"] for claim in claims}
    passed = [
        f"  {id}. Wrong input: {control['input']} Result: {control['summary']}."
        for id, control in controls.items()
        if not control["rejected"]
    ]
    if not passed:
        return f"All {len(controls)} controls were rejected."
    problem = "These criteria did not reject a wrong input, so their verdicts show nothing:"
    report = "\n".join([problem, *passed])
    if required:
        raise InputError(
            f"{report}\nThe audit and its page are written. With the paper's settings, mend the "
            "criterion. Other settings may be too coarse or too short to tell right from wrong: "
            "set audit.require_controls to false to finish such a run with a warning."
        )
    return f"Warning: {report}"


def main(job: Job) -> None:
    report = check_controls(read_result(job.input.audit, AUDIT)["claims"], job.params.required)
    print(report)
    write_text(job.output.report, report + "\n")


if __name__ == "__main__":
    run(main)
