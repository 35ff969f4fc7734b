"""The commands, in a file for each group.

It may import `output/`.
"""
