"""What a problem says: its product or its board, and its constraints. Nothing here solves it.

It imports no folder beside it.
"""
