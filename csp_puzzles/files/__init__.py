"""Reads the files that users give, and replaces files safely.

It may import `runtime/` and `model/`.
"""
