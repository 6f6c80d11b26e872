"""The NetCDF and HDF5 libraries crash if two threads use them at once, even on different files.

Hold `NETCDF` from the opening of a file to its closing. A thread may take it more than once.
"""

import os
import threading

NETCDF = threading.RLock()

if hasattr(os, "register_at_fork"):
    # A process forked while another thread held the lock would wait for it for ever.
    os.register_at_fork(
        before=NETCDF.acquire, after_in_parent=NETCDF.release, after_in_child=NETCDF.release
    )
