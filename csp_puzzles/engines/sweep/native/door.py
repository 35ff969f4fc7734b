"""What the kernel does for the rest of the package. Each has a plain twin, its test's oracle."""

from csp_puzzles.engines.sweep.native.driver import final, final_residues, largest
from csp_puzzles.engines.sweep.native.evaluation import all_values, least_costs, through_each_move
from csp_puzzles.engines.sweep.native.kernel_tools import live_entries
from csp_puzzles.engines.sweep.native.race import least, meet
from csp_puzzles.engines.sweep.native.unpacking import unpack

__all__ = [
    "all_values",
    "final",
    "final_residues",
    "largest",
    "least",
    "least_costs",
    "live_entries",
    "meet",
    "through_each_move",
    "unpack",
]
