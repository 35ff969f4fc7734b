"""Exact weights. The files here say how they are summed: semirings, circuits and aggregators.

It may import `runtime/` and `model/`.
"""
