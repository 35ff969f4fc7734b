"""Three ways to go from the same tables to puzzles and their sums."""
