"""The forms in which sums are held, and how they become text or sympy expressions.

It may import `points/`.
"""
