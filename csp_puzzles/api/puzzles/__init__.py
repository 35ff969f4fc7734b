"""One puzzle, triangle or pipe dream, as a user gets it.

It may import `statements/`.
"""
