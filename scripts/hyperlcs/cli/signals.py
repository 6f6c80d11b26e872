"""Ends the command within seconds of Ctrl-C, SIGTERM or SIGHUP, and leaves no partial file.

A signal is raised as KeyboardInterrupt, so that the work unwinds. But Python raises it only
between calls of compiled code, and a library may swallow it. So a thread ends a lingering process.
"""

import os
import signal
import socket
import threading
import time
from contextlib import suppress

from hyperlcs.files.atomic import remove_unfinished

_SECONDS_TO_UNWIND = 2.0
_NAMES = ("SIGINT", "SIGTERM", "SIGHUP")


class Interruption:
    """Whether a signal has asked the command to stop."""

    def __init__(self) -> None:
        self.status: int | None = None
        """The exit status that a shell expects after that signal."""
        self._signals = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]

    def listen(self) -> None:
        """Take over the signals for the rest of the process's life."""
        if threading.current_thread() is not threading.main_thread():
            return
        self._receiver, self._sender = socket.socketpair()
        self._sender.setblocking(False)
        signal.set_wakeup_fd(self._sender.fileno())
        threading.Thread(target=self._end_if_lingering, daemon=True).start()
        for number in self._signals:
            if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                signal.signal(number, self._unwind)

    def _unwind(self, number: int, _: object) -> None:
        if self.status is None:  # a second signal must not cut the tidying short
            self.status = 128 + number
            raise KeyboardInterrupt

    def _end_if_lingering(self) -> None:
        while (number := self._receiver.recv(1)[0]) not in self._signals:
            pass
        time.sleep(_SECONDS_TO_UNWIND)
        remove_unfinished()
        with suppress(OSError):
            os.write(2, b"hyperlcs: error: Interrupted.\n")
        os._exit(128 + number)
