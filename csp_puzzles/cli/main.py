"""The entry point: sets up the process, and runs the program."""

import gc
import os
import signal
import sys


def main() -> None:
    # Nothing here multiplies matrices, and starting their threads is much of a small job's time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Users' files may hold long integers, but past this Python takes too long to read one.
    sys.set_int_max_str_digits(100_000)
    gc.set_threshold(50_000)  # imports and products make many objects, and few cycles
    # As SLURM and timeout send it: unwind, so that no worker or partial file is left.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        from csp_puzzles.cli.program import execute
    except KeyboardInterrupt:
        sys.exit(130)
    status = execute()
    try:
        sys.stdout.flush()
    except OSError:  # already reported; keep Python from reporting it again as it exits
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    gc.freeze()  # nor is there any use in collecting them on the way out
    sys.exit(status)
