"""Draw the figures of the claims or of a study from stored results, each with its caption."""

from paper import topics
from paper.audit.comparison import shown
from paper.audit.entries import verdict_in_words
from paper.audit.judge import read_measurements
from paper.drawings import style
from paper.job import Job, run
from paper.results import AUDIT, STUDY, read_measured, read_result, with_nan
from paper.topics import Measured, Topic


def _claim(job: Job, name: str) -> tuple[Topic, Measured, str]:
    audit = shown(read_result(job.input.audit, AUDIT), job.params.other_settings)
    [entry] = (each for each in audit["claims"] if each["id"] == name)
    numbers = with_nan(entry["measured"] | {"control": entry["control"]["measured"]})
    words = f"{entry['statement']} {verdict_in_words(entry)}. Measured: {entry['summary']}."
    return topics.claim(name), read_measurements(job.input.measured)[name] | numbers, words


def _study(job: Job, name: str) -> tuple[Topic, Measured, str]:
    return topics.study(name), read_measured(job.input.result, STUDY), ""


def main(job: Job) -> None:
    for name, png, caption in zip(
        job.params.names, job.output.png, job.output.caption, strict=True
    ):
        topic, measured, verdict = (_claim if name in topics.CLAIMS else _study)(job, name)
        assert topic.draw is not None
        with style.journal_style():
            style.save(topic.draw(measured), [png])
        style.write_caption(f"Figure: {topic.caption}\n\n{verdict}", caption)


if __name__ == "__main__":
    run(main)
