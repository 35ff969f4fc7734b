"""Ways to go from a job's tables to its puzzles and their sums, behind one interface."""
