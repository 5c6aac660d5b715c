"""Settings of the whole process, which a command may make and a library may not. None changes a result."""

import gc
import os
import sys

OBJECTS_BETWEEN_COLLECTIONS = 500_000
# A worker that comes back from a compiled loop waits up to this long for its turn. Python's own limit is 5 ms.
LONGEST_TURN_S = 0.0003
# The numbers of glibc's `mallopt`, and their values. By default glibc gives each freed image back to the system, which
# then clears each page again for the next. With one heap for all threads, less memory lies unused too.
MALLOC_OPTIONS = {"M_TRIM_THRESHOLD": (-1, 300 << 20), "M_MMAP_THRESHOLD": (-3, 32 << 20), "M_ARENA_MAX": (-8, 1)}


def tune_process() -> None:
    """Call this before NumPy is loaded."""
    # Work is spread over runs, so idle BLAS threads would only slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loading libraries and reading rows make millions of small objects and next to no garbage.
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    sys.setswitchinterval(LONGEST_TURN_S)
    keep_freed_memory()


def keep_freed_memory() -> None:
    """Make glibc keep freed memory for reuse. Elsewhere this does nothing."""
    if sys.platform == "linux":
        from ctypes import CDLL

        if set_option := getattr(CDLL(None), "mallopt", None):
            for number, value in MALLOC_OPTIONS.values():
                set_option(number, value)
