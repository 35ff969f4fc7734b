"""The entry point: sets up the process, and runs the program under a supervisor."""

import gc
import os
import sys

from csp_puzzles.cli.streams import replace_standard_streams
from csp_puzzles.cli.supervisor import signal_message, supervise
from csp_puzzles.runtime import supervised


def main() -> None:
    # Nothing here multiplies matrices, and starting their threads is much of a small job's time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Users' files may hold long integers, but past this Python takes too long to read one.
    sys.set_int_max_str_digits(100_000)
    gc.set_threshold(50_000)  # imports and products make many objects, and few cycles
    replace_standard_streams()
    try:
        supervise()
        from csp_puzzles.cli.app import execute

        status = execute()
    except KeyboardInterrupt:
        print(signal_message(supervised.signal_received), file=sys.stderr)
        status = 128 + supervised.signal_received
    supervised.finish(status)
    gc.freeze()  # so that Python does not collect them all as it exits
    sys.exit(status)
