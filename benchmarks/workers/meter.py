"""Run a command, and write its seconds and peak memory to the file that is named before it.

On Linux a process inherits its parent's peak, so the parent must be as small as this one.
"""

import json
import resource
import subprocess
import sys
import time
from pathlib import Path

_BYTES_PER_UNIT = 1 if sys.platform == "darwin" else 1024

if __name__ == "__main__":
    answer, *command = sys.argv[1:]
    started = time.perf_counter()
    status = subprocess.call(command)
    seconds = time.perf_counter() - started
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * _BYTES_PER_UNIT
    Path(answer).write_text(json.dumps({"seconds": seconds, "peak_mb": peak / 1e6}))
    sys.exit(status)
