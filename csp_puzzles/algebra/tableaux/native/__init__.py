"""The tableaux' kernel. Only this module may be imported without loading numba.

It imports no folder beside it.
"""

from csp_puzzles.runtime.native import Kernel

KERNEL = Kernel(f"{__name__}.strips")
