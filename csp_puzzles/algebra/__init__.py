"""Everything that needs no puzzles: polynomials, operators, classes and other product methods.

It may import `weights/`, `runtime/` and `model/`.
"""

from csp_puzzles.algebra.integrability.equations import R_COL, R_ROW, Equation, Failure, yang_baxter
from csp_puzzles.algebra.integrability.r_matrices import r_matrix
from csp_puzzles.algebra.public import (
    demazure,
    grothendieck,
    left_demazure,
    schubert,
    skew_from_definition,
)

__all__ = [
    "R_COL",
    "R_ROW",
    "Equation",
    "Failure",
    "demazure",
    "grothendieck",
    "left_demazure",
    "r_matrix",
    "schubert",
    "skew_from_definition",
    "yang_baxter",
]
