"""Permutations and partitions: their notations, and the operations on them.

It imports no folder beside it.
"""
