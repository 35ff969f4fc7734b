"""Writes each kind of result, in the format that was asked for.

It imports no folder beside it.
"""
