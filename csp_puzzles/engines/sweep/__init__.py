"""The sweep: sums over the tables cell by cell. `plain.py` is its definition.

It may import `questions/`, `estimates/`, and `cpsat/` to read a user's hooks.
"""
