"""A permutation as users get it: a tuple that also knows its code, length and the like."""

from csp_puzzles.model.integers import whole_number
from csp_puzzles.model.permutations import one_line
from csp_puzzles.model.permutations.notation import PermutationLike, read_permutation


class OneLine(tuple[int, ...]):
    """It equals, prints and hashes as the plain tuple does."""

    __slots__ = ()

    def code(self) -> tuple[int, ...]:
        """The Lehmer code, as code: reads it."""
        return one_line.code(self)

    def reduced_word(self) -> tuple[int, ...]:
        """One reduced word, as word: reads it."""
        return tuple(a for i, c in enumerate(self.code()) for a in range(i + c, i, -1))

    def inverse(self) -> "OneLine":
        return OneLine(one_line.inverse(self))

    def length(self) -> int:
        """The number of inversions."""
        return sum(self.code())

    def shape(self) -> tuple[int, ...]:
        """The code as a partition."""
        return one_line.shape(self)

    def one_line(self, n: int) -> tuple[int, ...]:
        """With fixed points added, up to n."""
        return one_line.pad(self, whole_number("n", n, len(self)))


def permutation(value: PermutationLike, k: int | None = None) -> OneLine:
    """Read a permutation in any notation.

    Parameters
    ----------
    value : str, sequence or sympy.combinatorics.Permutation
        One-line notation counting from 1, "id", cycles, or text that begins with "code:" (a Lehmer
        code), "word:" (a reduced word), "cycles:", "shape:" (a partition) or "bits:" (0s and 1s;
        w lists the places of the 0s, and then those of the 1s).
    k : int, optional
        The position of the descent, for a shape.

    Returns
    -------
    tuple of int
        One-line notation, without trailing fixed points. It has the methods `code()`,
        `reduced_word()`, `inverse()`, `length()`, `shape()` and `one_line(n)`.

    Examples
    --------
    >>> permutation("42135"), permutation("code:3,1"), permutation("(1 2)(3 4)")
    ((4, 2, 1, 3), (4, 2, 1, 3), (2, 1, 4, 3))
    >>> w = permutation("4213")
    >>> w.code(), w.reduced_word(), w.inverse(), w.length(), w.shape(), w.one_line(5)
    ((3, 1, 0, 0), (3, 2, 1, 2), (3, 2, 4, 1), 4, (3, 1), (4, 2, 1, 3, 5))
    """
    return OneLine(read_permutation(value, k))
