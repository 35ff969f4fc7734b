"""The constraint language: its words, its text form, and its meaning on a board.

It may import `boards/` and `tiles/`.
"""
