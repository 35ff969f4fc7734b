"""The plain sweep, compiled. Import its modules only where they are used: they load numba.

It may import `conditions/` and `answers/`.
"""

from csp_puzzles.runtime.native import Kernel

KERNEL = Kernel(f"{__name__}.kernel")
