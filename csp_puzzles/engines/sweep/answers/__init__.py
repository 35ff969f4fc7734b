"""How the sweep answers each question that is more than a count.

It may import `conditions/` and `native/`.
"""
