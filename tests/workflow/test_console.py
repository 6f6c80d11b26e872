"""The shortened console, which the threads that submit Slurm jobs share with the scheduler."""

import logging
from concurrent.futures import ThreadPoolExecutor

import pytest
from snakemake_interface_logger_plugins.common import LogEvent

from paper.console import shorten_console


class Console(logging.Handler):
    """Keeps each line, and whether another thread could have begun to print meanwhile."""

    def __init__(self):
        super().__init__()
        self.name = "DefaultStreamHandler"
        self.lines = []

    def emit(self, record):
        with ThreadPoolExecutor(1) as other_thread:
            self.lines.append((record.getMessage(), other_thread.submit(self.is_free).result()))

    def is_free(self):
        free = self.lock.acquire(blocking=False)
        if free:
            self.lock.release()
        return free


@pytest.mark.parametrize(
    "event, line",
    [
        (LogEvent.JOB_INFO, "[simulate turbulence] Started."),
        (LogEvent.JOB_ERROR, "Error in rule simulate. Its log is a.log"),
    ],
)
def test_a_short_line_is_printed_under_the_handlers_lock(event, line):
    logger, console = logging.Logger("workflow"), Console()
    logger.addHandler(console)
    shorten_console(logger)
    job = {"rule_name": "simulate", "wildcards": {"case": "turbulence"}, "rule_msg": None}
    logger.error("all its files", extra={"event": event, "log": ["a.log"], **job})
    assert console.lines == [(line, False)]
