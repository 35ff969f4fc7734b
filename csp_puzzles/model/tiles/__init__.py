"""Tiles as data: their labels, conditions and weights, and the rules that they give.

It imports no folder beside it.
"""
