"""Conditions that span cells, as automata that read the tiles in the order of the sweep.

It imports no folder beside it.
"""
