"""All that is special to the paper's pipes: their boards, their orientation and their shortcuts.

It may import `language/`, `boards/`, `tiles/` and `permutations/`.
"""
