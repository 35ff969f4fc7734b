"""`plain.py`, compiled. Import its modules only where they are used: they load numba.

It imports no folder beside it.
"""

from csp_puzzles.runtime.native import Kernel

KERNEL = Kernel(f"{__name__}.kernel")
