"""The checkpoint file, and the fingerprint that ties it to one problem.

It imports no folder beside it.
"""
