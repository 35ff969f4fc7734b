"""The Yang–Baxter equations, and the linear algebra that finds an R-matrix.

It imports no folder beside it.
"""
