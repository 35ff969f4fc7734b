"""A whole product: a mapping from w to its coefficient, converted to sympy only when read."""

from collections.abc import ItemsView, Iterator, Mapping, ValuesView
from itertools import islice
from typing import Any, NamedTuple

from csp_puzzles.api.provenance import Provenance
from csp_puzzles.api.statement import Statement
from csp_puzzles.errors import InputError
from csp_puzzles.model.notation import permutation
from csp_puzzles.model.permutations import one_line
from csp_puzzles.model.tiles import PIPE_TILES
from csp_puzzles.runtime.limits import Budget
from csp_puzzles.weights.multiplicative import multiplicative
from csp_puzzles.weights.point import At
from csp_puzzles.weights.sums import Sums
from csp_puzzles.weights.terms import Items, Key, Values
from csp_puzzles.weights.writing import Style, StyleName

# What fits in a notebook's cell: so many terms, each of so many factors or monomials.
_TERMS_SHOWN, _LONGEST_SHOWN = 12, 60


class Basis(NamedTuple):
    """What the keys of a result stand for."""

    letter: str | None  # G or S; None if they are a bottom edge's labels, and not permutations
    own_tiles: bool = False

    @classmethod
    def of(cls, problem: Statement) -> "Basis":
        permutations = problem.k is None or problem.board.has_pipes
        letter = "S" if problem.schubert else "G"
        return cls(letter if permutations else None, problem.tiles != PIPE_TILES)

    def name(self, w: Key) -> str:
        return one_line(w) if self.letter else ",".join(map(str, w))

    def latex_term(self, w: Key, coefficient: str) -> str:
        symbol = rf"\mathfrak{{{self.letter}}}" if self.letter and not self.own_tiles else "Z"
        factor = "" if coefficient == "1" else rf"\bigl({coefficient}\bigr)\,"
        return f"{factor}{symbol}_{{{self.name(w)}}}"


class Expansion(Mapping[Key, Any]):
    """A product, as a mapping from w to its coefficient. `Problem.expand` makes one.

    It holds the nonzero terms, by length and then by w, and makes a sympy expression only of
    those that you read. Look w up in any notation.

    Attributes
    ----------
    complete : bool
        False if a small n, or a given w, leaves terms out.
    constraints : tuple of str
        If there are any, the sums are over the puzzles that meet them: not structure constants.

    Examples
    --------
    >>> from csp_puzzles import Problem
    >>> dict(Problem("21", "21", schubert=True).expand())
    {(2, 1): t2 - y1, (3, 1, 2): 1}
    """

    def __init__(
        self, sums: Sums, basis: Basis, complete: bool, constraints: tuple[str, ...]
    ) -> None:
        self._sums, self._basis = sums, basis
        self.complete, self.constraints = complete, constraints

    def _like(self, sums: Sums) -> "Expansion":
        return Expansion(sums, self._basis, self.complete, self.constraints)

    def _key(self, w: Any) -> Key | None:
        if type(w) is tuple and w in self._sums.keys:
            return w
        key = permutation(w) if self._basis.letter else tuple(w)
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
        return Values(self, self._sums.all_sympy)

    def items(self) -> ItemsView[Key, Any]:
        return Items(self)

    def at(self, at: At) -> "Expansion":
        """Put in exact values for some or all symbols.

        Parameters
        ----------
        at : str or mapping
            As for `Problem.expand`.

        Returns
        -------
        Expansion
            Without the terms that vanish there.

        Examples
        --------
        >>> from csp_puzzles import Problem
        >>> Problem("21", "21", schubert=True).expand().at("t2=5,y=1")["21"]
        4
        """
        return self._like(self._sums.at(self._sums.point.at(at), Budget()))

    def expanded(self) -> "Expansion":
        """Bring each coefficient to normal form.

        Returns
        -------
        Expansion
            Each coefficient is a polynomial over powers of the 1 + βy_i, in lowest terms.

        Examples
        --------
        >>> from csp_puzzles import Problem
        >>> Problem("21", "21").expand().expanded().write("312")
        '(β·t2 + 1)/(1 + β·y1)'
        """
        return self._like(self._sums.expanded(Budget()))

    def multiplicative(self) -> "Expansion":
        """Change to Knutson and Zinn-Justin's variables: β = −1, T_j = 1 − t_j and Y_i = 1 − y_i.

        Returns
        -------
        Expansion
            In normal form.

        Examples
        --------
        >>> from csp_puzzles import Problem
        >>> Problem("21", "21", variables="double").expand().multiplicative()["312"]
        T2/T1
        """
        return self._like(multiplicative(self._sums, Budget()))

    def write(self, w: Any, style: StyleName = "text") -> str:
        """Write one coefficient out, with no sympy expression in between.

        Parameters
        ----------
        w : permutation
        style : {"text", "latex", "sympy"}
            "sympy" is for `sympy.sympify` to read.

        Returns
        -------
        str
            "0" if w does not occur.

        Examples
        --------
        >>> from csp_puzzles import Problem
        >>> print(Problem("21", "21").expand().write("21", "latex"))
        (t_{2} \\ominus y_{1})
        """
        if style not in ("text", "latex", "sympy"):
            raise InputError('a style is "text", "latex" or "sympy"')
        if (key := self._key(w)) is None:
            return "0"
        self._sums.require_printable([key])
        return self._sums.write(key, Style(style))

    def _short(self, w: Key, style: StyleName) -> str:
        short = self._sums.size(w) <= _LONGEST_SHOWN
        if short and len(text := self.write(w, style)) < 40 * _LONGEST_SHOWN:
            return text
        cut = "[too long to show]"
        return rf"\text{{{cut}}}" if style == "latex" else cut

    def _caveats(self) -> list[str]:
        caveats = Provenance(own_tiles=self._basis.own_tiles).at(self._sums.point).labels(sums=True)
        return caveats if self.complete else [*caveats, "some w only"]

    def __repr__(self) -> str:
        terms = [
            f"{self._basis.name(w)}: {self._short(w, 'text')}" for w in islice(self, _TERMS_SHOWN)
        ]
        more = [f"… {len(self) - len(terms):,} more"] if len(self) > len(terms) else []
        kind = "Constrained sums" if self.constraints else "Expansion"
        caveats = "".join(f" ({caveat})" for caveat in self._caveats())
        return f"<{kind}{caveats} {{{', '.join(terms + more)}}}>"

    def _repr_latex_(self) -> str:
        terms = [
            self._basis.latex_term(w, self._short(w, "latex")) for w in islice(self, _TERMS_SHOWN)
        ]
        if len(self) > len(terms):
            terms.append(rf"\cdots\ \text{{({len(self) - len(terms):,} more terms)}}")
        caveats = ["constrained sums, not structure constants"] if self.constraints else []
        label = "".join(rf" \\ &\text{{({caveat})}}" for caveat in caveats + self._caveats())
        body = r" \\ +{}& ".join(terms) or "0"
        return rf"$\displaystyle\begin{{aligned}} & {body}{label} \end{{aligned}}$"


def expansion_of(problem: Statement, sums: Sums) -> Expansion:
    complete = problem.complete and problem.w is None
    return Expansion(sums, Basis.of(problem), complete, problem.constraints)
