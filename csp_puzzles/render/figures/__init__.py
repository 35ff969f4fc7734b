"""What a picture shows and where, whatever its format.

It imports no folder beside it.
"""
