"""A whole product: a mapping from w to its coefficient, converted to sympy only when read."""

import re
from collections.abc import ItemsView, Iterator, Mapping, ValuesView
from itertools import islice
from typing import Any

from csp_puzzles.errors import InputError
from csp_puzzles.model.notation import permutation
from csp_puzzles.model.permutations import one_line
from csp_puzzles.provenance import Provenance
from csp_puzzles.runtime.limits import Budget
from csp_puzzles.weights.point import At, Point
from csp_puzzles.weights.sums import Expanded, Numbers, Sums
from csp_puzzles.weights.terms import Items, Key
from csp_puzzles.weights.writing import Style, StyleName

_TERMS_SHOWN = 12
_LONGEST_SHOWN = 60  # factors or terms of one coefficient


class Expansion(Mapping[Key, Any]):
    """The nonzero terms, by length and then by w. Look w up in any notation.

    `complete` is False if a small n or a given w leaves terms out. With `constraints`, the sums
    are over the puzzles that meet them, and are not structure constants.

    >>> from csp_puzzles import Problem
    >>> product = Problem("21", "21", schubert=True).expand()
    >>> dict(product)
    {(2, 1): t2 - y1, (3, 1, 2): 1}
    >>> product.at("t2=5,y=1")["21"]
    4
    """

    def __init__(
        self,
        sums: Sums,
        basis: str | None,
        complete: bool,
        constraints: tuple[str, ...],
        own_tiles: bool = False,
    ) -> None:
        self._sums, self._basis, self._own_tiles = sums, basis, own_tiles
        self.complete, self.constraints = complete, constraints

    def _like(self, sums: Sums) -> "Expansion":
        return Expansion(sums, self._basis, self.complete, self.constraints, self._own_tiles)

    def _key(self, w: Any) -> Key | None:
        if type(w) is tuple and w in self._sums.keys:
            return w
        key = permutation(w) if self._basis else tuple(w)
        return key if key in self._sums.keys else None

    def __len__(self) -> int:
        return len(self._sums.keys)

    def __iter__(self) -> Iterator[Key]:
        return iter(self._sums.keys)

    def __contains__(self, w: object) -> bool:
        return self._key(w) is not None

    def __getitem__(self, w: Any) -> Any:
        key = self._key(w)
        if key is None:
            raise KeyError(w)
        self._sums.require_printable([key])
        return self._sums.sympy(key)

    def values(self) -> ValuesView[Any]:
        return _Values(self)

    def items(self) -> ItemsView[Key, Any]:
        return Items(self)

    def at(self, at: At) -> "Expansion":
        """With exact values for some or all symbols; terms that vanish there are dropped."""
        return self._like(self._sums.at(self._sums.point.at(at), Budget()))

    def expanded(self) -> "Expansion":
        """In normal form: a polynomial over powers of the 1 + βy_i, in lowest terms.

        >>> from csp_puzzles import Problem
        >>> Problem("21", "21").expand().expanded().write("312")
        '(β·t2 + 1)/(1 + β·y1)'
        """
        return self._like(self._sums.expanded(Budget()))

    def multiplicative(self) -> "Expansion":
        """In Knutson and Zinn-Justin's variables: β = −1, T_j = 1 − t_j and Y_i = 1 − y_i.

        >>> from csp_puzzles import Problem
        >>> Problem("21", "21", variables="double").expand().multiplicative()["312"]
        T2/T1
        """
        return self._like(multiplicative(self._sums, Budget()))

    def write(self, w: Any, style: StyleName = "text") -> str:
        """One coefficient as "text", "latex", or for "sympy" to read, with no sympy in between."""
        if style not in ("text", "latex", "sympy"):
            raise InputError('a style is "text", "latex" or "sympy"')
        key = self._key(w)
        if key is None:
            return "0"
        self._sums.require_printable([key])
        return self._sums.write(key, Style(style))

    def _name(self, w: Key) -> str:
        return one_line(w) if self._basis else ",".join(map(str, w))

    def _short(self, w: Key, style: StyleName) -> str:
        short = self._sums.size(w) <= _LONGEST_SHOWN
        if short and len(text := self.write(w, style)) < 40 * _LONGEST_SHOWN:
            return text
        cut = "[too long to show]"
        return rf"\text{{{cut}}}" if style == "latex" else cut

    def _latex_term(self, w: Key, coefficient: str) -> str:
        basis = rf"\mathfrak{{{self._basis}}}" if self._basis and not self._own_tiles else "Z"
        factor = "" if coefficient == "1" else rf"\bigl({coefficient}\bigr)\,"
        return f"{factor}{basis}_{{{self._name(w)}}}"

    def _caveats(self) -> list[str]:
        caveats = Provenance(own_tiles=self._own_tiles).at(self._sums.point).labels(sums=True)
        return caveats if self.complete else [*caveats, "some w only"]

    def __repr__(self) -> str:
        terms = [f"{self._name(w)}: {self._short(w, 'text')}" for w in islice(self, _TERMS_SHOWN)]
        more = [f"… {len(self) - len(terms):,} more"] * (len(self) > len(terms))
        kind = "Constrained sums" if self.constraints else "Expansion"
        caveats = "".join(f" ({caveat})" for caveat in self._caveats())
        return f"<{kind}{caveats} {{{', '.join(terms + more)}}}>"

    def _repr_latex_(self) -> str:
        terms = [self._latex_term(w, self._short(w, "latex")) for w in islice(self, _TERMS_SHOWN)]
        if len(self) > len(terms):
            terms.append(rf"\cdots\ \text{{({len(self) - len(terms):,} more terms)}}")
        caveats = ["constrained sums, not structure constants"] if self.constraints else []
        label = "".join(rf" \\ &\text{{({caveat})}}" for caveat in caveats + self._caveats())
        body = r" \\ +{}& ".join(terms) or "0"
        return rf"$\displaystyle\begin{{aligned}} & {body}{label} \end{{aligned}}$"


class _Values(ValuesView[Any]):
    _mapping: Expansion

    def __iter__(self) -> Iterator[Any]:
        return iter(self._mapping._sums.all_sympy())


def only_value(terms: Expansion) -> Any:
    import sympy

    return next(iter(terms.values()), sympy.Integer(0))


def multiplicative_point(point: Point) -> Point:
    for name in point.symbols:
        if re.fullmatch("[TY][0-9]+", name) and point.rows:
            raise InputError(
                f"your symbol {name} would be taken for the multiplicative variable "
                f"{name} = 1 - {name.lower()}; give it another name"
            )
    return point.at({"beta": -1})


def multiplicative(sums: Sums, budget: Budget) -> Sums:
    from csp_puzzles.weights.quotient import Quotients

    point = multiplicative_point(sums.point)
    sums = sums.at(point, budget).expanded(budget)
    if isinstance(sums, Numbers):
        return sums
    assert isinstance(sums, Expanded)
    new = {name: name if name in point.symbols else name.upper() for name in point.free}
    ring, quotients = Quotients(new.values()), {}
    images = {old: ring.generators[name] for old, name in new.items()}
    images = {old: g if old in point.symbols else 1 - g for old, g in images.items()}
    for w, quotient in sums.quotients.items():
        budget.check()
        quotients[w] = quotient.substitute(ring, {"beta": ring.polynomial(-1), **images})
    # The result has no board left: its T's and Y's are symbols like any others.
    symbols = tuple(dict.fromkeys([*point.symbols, *new.values()]))
    return Expanded(quotients, Point(point.values, symbols=symbols, given=point.given))
