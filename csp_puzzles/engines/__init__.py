"""Ways from a job's tables to its puzzles and their sums. No engine knows a tile.

It may import `weights/`, `runtime/` and `model/`.
"""
