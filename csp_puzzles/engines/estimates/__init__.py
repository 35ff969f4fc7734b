"""Estimates, from sweeps that keep a random, reweighted part of each layer.

It may import `questions/` and `sweep/`.
"""
