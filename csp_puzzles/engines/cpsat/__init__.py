"""The CP-SAT engine: variables, table constraints and a solution callback.

It may import `questions/`, and `sweep/` to divide its work and for a first guess.
"""
