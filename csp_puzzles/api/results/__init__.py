"""Answers about many puzzles that are objects: expansions, classes, marginals and diagrams.

It may import `dispatch/`, `puzzles/` and `statements/`.
"""
