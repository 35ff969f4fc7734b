"""Products of Schur polynomials, by a transfer matrix over Littlewood–Richardson tableaux.

It needs no board, so the parts of a partition may be large.

It imports no folder beside it.
"""
