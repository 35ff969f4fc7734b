"""Pictures and typeset formulas, in a file for each format.

It may import `weights/` and `model/`.
"""
