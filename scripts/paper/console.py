"""Shorten what Snakemake prints to the terminal. Its own log file keeps everything."""

import logging

from snakemake_interface_logger_plugins.common import LogEvent

_LEFT_OUT = {
    LogEvent.WORKFLOW_STARTED,
    LogEvent.RUN_INFO,
    LogEvent.JOB_STARTED,
    LogEvent.JOB_FINISHED,
}


def shorten_console(logger: logging.Logger) -> None:
    """Give one line to a job that starts or fails, in place of the list of all its files.

    `--quiet rules` cannot do this: it hides the failures too.
    """
    for handler in logger.handlers:
        if handler.name == "DefaultStreamHandler":
            handler.addFilter(_Brief(handler))


class _Brief(logging.Filter):
    def __init__(self, handler: logging.Handler) -> None:
        super().__init__()
        self._handler = handler

    def filter(self, record: logging.LogRecord) -> bool:
        details = vars(record)
        event = details.get("event")
        if event == LogEvent.JOB_INFO:
            if details["log"]:  # A mere target has none.
                label = " ".join([details["rule_name"], *details["wildcards"].values()])
                self._print(record, f"[{label}] Started.")
            return False
        if event == LogEvent.JOB_ERROR:
            parts = [f"Error in rule {details['rule_name']}.", details["rule_msg"]]
            parts += [f"Its log is {log}" for log in details["log"]]
            self._print(record, " ".join(filter(None, parts)))
            return False
        return event not in _LEFT_OUT and record.msg != "Select jobs to execute..."

    def _print(self, record: logging.LogRecord, text: str) -> None:
        """The other handlers share the record, so it must not be changed."""
        level = {"levelno": record.levelno, "levelname": record.levelname}
        # Not emit(), which skips the handler's lock and can then deadlock with another thread.
        self._handler.handle(logging.makeLogRecord({"msg": text, **level}))
