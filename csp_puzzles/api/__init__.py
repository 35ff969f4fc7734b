"""The Python API: problems, the questions put to them, and their results as objects."""
