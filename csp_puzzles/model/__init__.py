"""Permutations, tiles, boards and constraints. Nothing here knows a solver."""
