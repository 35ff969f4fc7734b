"""Sparse linear equations whose coefficients are FLINT's polynomials, solved without fractions."""

from collections.abc import Iterable
from functools import reduce
from math import gcd, lcm
from typing import Any

from csp_puzzles.model.boards.tables import Check

SparseRow = dict[int, Any]  # from an unknown to its coefficient, which is not 0


def primitive(row: SparseRow) -> SparseRow:
    """With no common factor, whole coefficients, and a positive first one."""
    if not row:
        return row
    common = reduce(lambda a, b: a if a.is_constant() else a.gcd(b), sorted(row.values(), key=len))
    row = {unknown: row[unknown] / common for unknown in sorted(row)}
    numbers = [c for polynomial in row.values() for c in polynomial.coeffs()]
    scale = lcm(*(int(c.q) for c in numbers)) * (1 if numbers[0] > 0 else -1)
    divisor = gcd(*(int(c.p) for c in numbers))
    return {unknown: polynomial * scale / divisor for unknown, polynomial in row.items()}


def _without(unknown: int, row: SparseRow, pivot: SparseRow) -> SparseRow:
    combined = {each: polynomial * pivot[unknown] for each, polynomial in row.items()}
    for each, polynomial in pivot.items():
        combined[each] = combined.get(each, 0) - polynomial * row[unknown]
    return primitive({each: p for each, p in combined.items() if not p.is_zero()})


class Echelon:
    """Each kept row gives one unknown, its pivot, by others that are no row's pivot."""

    def __init__(self, check: Check) -> None:
        self.rows: dict[int, SparseRow] = {}
        self._check = check

    def add(self, row: SparseRow) -> bool:
        """False if it follows from those before."""
        row = {u: p for u, p in row.items() if len(self.rows.get(u, ())) != 1}  # those are 0
        for unknown in [each for each in row if each in self.rows]:
            self._check()
            row = _without(unknown, row, self.rows[unknown])
        if not (row := primitive(row)):
            return False
        pivot = min(row, key=lambda each: (len(row[each]), row[each].total_degree(), -each))
        for other, earlier in self.rows.items():
            if pivot in earlier:
                self._check()
                self.rows[other] = _without(pivot, earlier, row)
        self.rows[pivot] = row
        return True


def solutions(rows: Iterable[SparseRow], unknowns: int, one: Any, check: Check) -> list[SparseRow]:
    """A basis of them. Short rows go first, which keeps the others short."""
    echelon, basis = Echelon(check), []
    for row in sorted(rows, key=len):
        echelon.add(row)
    for free in (unknown for unknown in range(unknowns) if unknown not in echelon.rows):
        check()
        tied = {pivot: row for pivot, row in echelon.rows.items() if free in row}
        scale = reduce(lambda a, b: a * b / a.gcd(b), (row[p] for p, row in tied.items()), one)
        values = {pivot: -row[free] * (scale / row[pivot]) for pivot, row in tied.items()}
        basis.append(primitive(values | {free: scale}))
    return basis
