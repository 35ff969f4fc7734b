"""What the kernel does for the rest of the package. Each has a plain twin, its test's oracle."""

from csp_puzzles.engines.sweep.native.evaluation import evaluate
from csp_puzzles.engines.sweep.native.kernel_tools import live_entries
from csp_puzzles.engines.sweep.native.race import final, final_residues, meet
from csp_puzzles.engines.sweep.native.unpacking import unpack

__all__ = ["evaluate", "final", "final_residues", "live_entries", "meet", "unpack"]
