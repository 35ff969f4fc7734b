"""The questions that can be put to an engine, each with the definition of its answer.

It may import `sweep/`, only for the type of a diagram.
"""
