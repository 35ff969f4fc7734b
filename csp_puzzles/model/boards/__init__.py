"""Boards of every kind, the table of each cell, and one tiling of a board.

It may import `tiles/` and `permutations/`.
"""
