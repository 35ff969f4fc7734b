"""The compiled loops of an estimate.

It imports no folder beside it.
"""
