"""The mathematical objects, and a `Job`, which is what an engine is given. No solver is here.

It imports no folder beside it.
"""
