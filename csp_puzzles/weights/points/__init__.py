"""Values for the symbols, and what a tile's weight becomes at them.

It imports no folder beside it.
"""
