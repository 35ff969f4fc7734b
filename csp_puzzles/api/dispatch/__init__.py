"""Takes a question to the right formula, method or engine, and opens its checkpoint.

It may import `puzzles/` and `statements/`.
"""
