"""What a problem says: its permutations, its board and its constraints, read and checked."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any, NoReturn, Self

from csp_puzzles.api.puzzles.puzzle import Puzzle, class_for, unreflected
from csp_puzzles.api.results.ring import Ring
from csp_puzzles.api.statements.function_checks import (
    admit,
    note_if_it_returns_nothing,
    note_if_its_loop_moved_on,
)
from csp_puzzles.api.statements.provenance import Provenance
from csp_puzzles.errors import InputError, listening, note
from csp_puzzles.model.boards.board import Board, Variables, check_variables, pipe_board
from csp_puzzles.model.boards.slips import note_slips
from csp_puzzles.model.boards.tables import Check, no_check
from csp_puzzles.model.boards.views import TURNED_NAMES
from csp_puzzles.model.integers import whole_number
from csp_puzzles.model.job import Job, conjuncts, name_of
from csp_puzzles.model.language.expressions import Condition, Number
from csp_puzzles.model.language.parser import read_condition
from csp_puzzles.model.language.vocabulary import w as w_at
from csp_puzzles.model.permutations.grassmannian import (
    columns_of,
    common_descent,
    from_bits,
    least_k,
)
from csp_puzzles.model.permutations.notation import (
    PermutationLike,
    Skew,
    bits_of,
    from_shape,
    needs_k,
    read_permutation,
    rows_of_shape,
    skew_shape,
)
from csp_puzzles.model.permutations.one_line import (
    IDENTITY,
    LARGEST_BOARD,
    LARGEST_BY_FORMULA,
    LONGEST,
    Permutation,
    descents,
    length,
    one_line,
    product_size,
    separating_positions,
)
from csp_puzzles.model.tiles.tile_sets import PIPE_TILES, TileSet, require_a_tile_set
from csp_puzzles.weights.points.point import Point
from csp_puzzles.weights.points.values import At


class Statement:
    """The part of `Problem` that computes nothing. On a board of one's own, u, v and w are None."""

    u: Permutation | None
    v: Permutation | None
    w: Permutation | None
    times: tuple[Permutation, ...] = ()  # further factors, each in x and y as u is
    k: int | None  # None if there are no puzzles: the descents are not separated, or `times`
    n: int
    schubert: bool
    variables: Variables
    tiles: TileSet
    notes: tuple[str, ...]  # what was changed or left out, for the user to read
    complete: bool  # False where a small n leaves out some w
    _skews: tuple[Skew, ...] = ()  # factors too; the identity stands in the place of each
    _dreams = ""  # for pipe dreams, the variables of their weights: "double" or "single"
    _descent: int | None = None  # of a shape
    _chose_k = False  # for the shapes, by default
    _given: tuple[Any, ...] = ()  # the factors, k and n as they were given
    _conditions: tuple[Condition, ...] = ()
    _hooks: tuple[Callable[..., object], ...] = ()
    _predicates: tuple[Callable[[Puzzle], object], ...] = ()

    def __init__(
        self,
        u: PermutationLike,
        v: PermutationLike,
        w: PermutationLike | None = None,
        *,
        k: int | None = None,
        n: int | None = None,
        schubert: bool = False,
        variables: Variables = "triple",
        tiles: TileSet = PIPE_TILES,
        times: Iterable[PermutationLike] = (),
    ) -> None:
        check_variables(variables)
        require_a_tile_set(tiles)
        if not isinstance(times, Iterable):
            raise InputError("times is a list of permutations")
        k = given_k = None if k is None else whole_number("k", k, 0)
        n = given_n = None if n is None else whole_number("n", n, 1)
        written = [u, v, *([times] if isinstance(times, str) else times)]
        notes: list[str] = []
        with listening(notes.append):
            skews = tuple(filter(None, map(skew_shape, written)))
            factors, third, k, size = _read(written, w, k, bool(skews))
        if skews and not (schubert and variables == "single"):
            raise InputError("a skew shape is only a factor of a product with --single --schubert")
        if isinstance(schubert, str) and schubert:
            notes.append(f"schubert={schubert!r} is read as True, as any text is")
        for text in notes:
            note(text)
        shapes = size is not None or any(map(needs_k, (*written, w)))
        if chose_k := shapes and given_k is None and size is None:
            notes.append(f"k = {k}, the least that loses no term")
        if third and (rows_of_shape(w) or 0) > (k or 0):
            notes.append(f"the shape of w has more than k = {k} rows, so its coefficient is 0")
        notes += [f"one factor is the skew Schur polynomial of {skew}" for skew in skews]
        (first, second, *more), descent, n = factors, k, n or size
        spanned = [*factors, *(from_shape([columns_of(skew)] * bool(k), k) for skew in skews)]
        largest = _largest_size(spanned, third, schubert and tiles == PIPE_TILES, variables)
        _require_size(max(map(len, (*factors, third or ()))), largest)
        valid = range(0) if more or skews else separating_positions(first, second)
        may_swap = not (valid or more or skews) and variables != "triple"
        if may_swap and (valid := separating_positions(second, first)):
            first, second = second, first
            notes.append(
                "swapped u and v to separate their descents; with y = t the factors commute"
            )
        if valid and k is not None and k not in valid:
            span = f"{valid[0]} to {valid[-1]}" if len(valid) > 1 else f"only {valid[0]}"
            raise InputError(f"k = {k} does not separate the descents of u and v; k can be {span}")
        if not valid and k is not None and not shapes:
            reason = "there are no puzzles" if more else "no k separates the descents of u and v"
            notes.append(f"k = {k} is not used: {reason}")
            note(notes[-1])
        k = (valid[0] if k is None else k) if valid else None
        if third is None:
            needed = product_size(*spanned)
        else:
            needed = max(map(len, (*factors, third)))
            if n is not None and n < len(third):
                raise InputError(f"w = {one_line(third)} is not in S_{n}; leave out n, or raise it")
        complete = n is None or third is not None or n >= needed
        if not complete:
            notes.append(f"only the w in S_{n} are kept; the whole product needs n = {needed}")
        n = max(needed, k or 0) if n is None else n
        _require_size(n, largest)
        kept = [a if needs_k(a) or bits_of(a) else b for a, b in zip(written, factors, strict=True)]
        self.__dict__.update(
            u=first, v=second, w=third, times=tuple(more), k=k, n=n, schubert=bool(schubert),
            variables=variables, tiles=tiles, notes=tuple(notes), complete=complete,
            _descent=descent if shapes else None, _given=(kept, given_k, given_n),
            _chose_k=chose_k, _skews=skews,
        )  # fmt: skip

    @classmethod
    def on(cls, board: Board) -> Self:
        """Make a problem on a board of your own.

        Parameters
        ----------
        board : Board

        Returns
        -------
        Problem

        Examples
        --------
        >>> from csp_puzzles import Board, Problem
        >>> board = Board(PIPE_TILES, top=[0, 0, 0], right=[1, 3, 2], bottom=[1, 2, 3], k=3)
        >>> Problem.on(board).count()
        2
        """
        if not isinstance(board, Board):
            raise InputError("give a Board")
        problem = cls.__new__(cls)
        problem.__dict__.update(
            u=None, v=None, w=None, k=board.k, n=board.width, schubert=board.schubert,
            variables=board.variables, tiles=board.tiles, notes=(), complete=True, board=board,
        )  # fmt: skip
        return problem

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a problem cannot be changed; make a new one")

    def __delattr__(self, name: str) -> NoReturn:
        self.__setattr__(name, None)

    def _identity(self) -> tuple[Any, ...]:
        start = (self.u, self.v, self.w, *self.times) if self.u else self.board
        kind = (self.k, self.n, self.schubert, self.variables, self.tiles, self._dreams)
        skews = self._skews and (self._skews, self._descent)
        return (
            (start, skews),
            kind,
            tuple(map(str, self._conditions)),
            self._hooks,
            self._predicates,
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Statement) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity()[:3])

    def __repr__(self) -> str:
        if self.u is None or self.v is None:
            text = f"Problem.on(<{self.board.view}>)"
        else:
            words = [repr(one_line(p)) for p in (self.u, self.v, self.w) if p]
            words += [f"k={self.k}", f"n={self.n}", *(["schubert=True"] if self.schubert else [])]
            words += [] if self.variables == "triple" else [f"variables={self.variables!r}"]
            words += [f"times={list(map(one_line, self.times))}"] if self.times else []
            text = f"Problem({', '.join(words)})"
            text += "".join(f" times shape:{skew}" for skew in self._skews)
        return text + self._where()

    def _where(self) -> str:
        return "".join(f".where({constraint!r})" for constraint in self.constraints)

    @cached_property
    def board(self) -> Board:
        """The labelled board. Only a pair with separated descents has one."""
        return self._new_board()

    def _new_board(self) -> Board:
        u, v = self.u, self.v
        assert u and v
        if self._skews:
            raise InputError("a skew shape has no puzzles; coeff and expand take it")
        if self.times:
            raise InputError("there are puzzles for two factors only; coeff and expand take more")
        if self.k is None:
            swapped = (
                "They are separated with u and v swapped, which is another product unless y = t. "
            )
            raise InputError(
                f"the descents are not separated: u = {one_line(u)} has descents at "
                f"{', '.join(map(str, descents(u)))} and v = {one_line(v)} at "
                f"{', '.join(map(str, descents(v)))}, and puzzles need maxdes(u) <= mindes(v). "
                + (swapped if separating_positions(v, u) else "")
                + f"To multiply them without puzzles, use {self._command_that_works()}"
            )
        _require_size(size := max(self.n, len(u), len(v), self.k), LARGEST_BOARD)
        return pipe_board(
            self.tiles, u, v, self.w, k=self.k, n=size, schubert=self.schubert,
            variables=self.variables,
        )  # fmt: skip

    def _command_that_works(self) -> str:
        words = [one_line(p) for p in (self.u, self.v, self.w) if p]
        words += ["--schubert"] if self.schubert else []
        words += [] if self.variables == "triple" else [f"--{self.variables}"]
        return f"csp-puzzles {'coeff' if self.w else 'expand'} {' '.join(words)}"

    @property
    def constraints(self) -> tuple[str, ...]:
        """Each constraint as text. With any, sums are no longer structure constants."""
        functions = (*self._hooks, *self._predicates)
        return (*map(str, self._conditions), *(f"Python function {name_of(f)}" for f in functions))

    def _with(self, **changes: Any) -> Self:
        problem = type(self).__new__(type(self))
        problem.__dict__.update(self.__dict__, **changes)
        return problem

    def where(self, *conditions: str | Condition) -> Self:
        """Keep only the puzzles that meet some conditions.

        Parameters
        ----------
        *conditions : str or Condition
            Formulas of the constraint language, as text or from `csp_puzzles.constraints`.

        Returns
        -------
        Problem

        Examples
        --------
        >>> from csp_puzzles import Problem
        >>> Problem("42135", "14532", "53412").where("count(bump) == 0").count()
        4
        """
        read = (read_condition(condition, self.board) for condition in conditions)
        return self._with(_conditions=(*self._conditions, *read))

    def constrain(self, function: Callable[[Any, Any], object]) -> Self:
        """Add any constraint that OR-Tools can express.

        Parameters
        ----------
        function : callable
            Called as `function(model, grid)` on each CP-SAT model, and must add the same each
            time. `grid.tile[i, j]` holds `grid.code(name)`, and `grid.north[i, j]` and the other
            sides hold labels. `grid.holds(condition)` is a literal, and `grid.value(quantity)` a
            variable.

        Returns
        -------
        Problem

        Examples
        --------
        >>> from csp_puzzles import Problem
        >>> def corner(model, grid):
        ...     model.add(grid.tile[1, 1] == grid.code("empty"))
        >>> Problem("42135", "14532", "53412").constrain(corner).count()
        4
        """
        return self._with(_hooks=(*self._hooks, admit(function, self._hooks)))

    def filter(self, predicate: Callable[[Puzzle], object]) -> Self:
        """Keep only the puzzles for which a Python function is true. Every puzzle is then visited.

        Parameters
        ----------
        predicate : callable
            Called with each `Puzzle`.

        Returns
        -------
        Problem

        Examples
        --------
        >>> from csp_puzzles import Problem
        >>> Problem("42135", "14532", "53412").filter(lambda p: p.count("empty") == 1).count()
        4
        """
        note_if_it_returns_nothing(predicate)
        return self._with(_predicates=(*self._predicates, admit(predicate, self._predicates)))


def _largest_size(
    factors: list[Permutation], w: Permutation | None, is_schubert: bool, variables: str
) -> int:
    """Past the largest board there are only the tableaux, and the counts by formula."""
    if not is_schubert:
        return LARGEST_BOARD
    if variables == "single" and common_descent(factors) is not None:
        return LONGEST
    counts_pipe_dreams = variables == "triple" and [*factors[1:], w] == [IDENTITY] * 2
    return LARGEST_BY_FORMULA if counts_pipe_dreams else LARGEST_BOARD


def _require_size(n: int, largest: int) -> None:
    if n > largest:
        what = "a board of size" if largest == LARGEST_BOARD else "n ="
        raise InputError(f"this needs {what} {n}, past the limit of {largest}")


def _read(
    written: list[Any], w: Any, k: int | None, has_skews: bool
) -> tuple[list[Permutation], Permutation | None, int | None, int | None]:
    """The factors, w, k, and the board that any bits ask for."""
    if not any(isinstance(value, str) for value in (*written, w)):  # so no shapes and no bits
        return (
            list(map(read_permutation, written)),
            None if w is None else read_permutation(w),
            k,
            None,
        )
    k, size = from_bits([*written, w], k)
    k = least_k(written, w) if k is None else k
    if has_skews:
        skews = [factor for factor in written if needs_k(factor) and "/" in factor]
        if k is None:
            raise InputError(
                f"beside a permutation, {skews[0]} needs k (-k), the number of its variables"
            )
        written = [IDENTITY if needs_k(factor) and "/" in factor else factor for factor in written]
    factors = [read_permutation(factor, k) for factor in written]
    if k is not None and all(max(descents(factor), default=0) <= k for factor in factors):
        # The product is in x_1, …, x_k, so a shape with more rows has the coefficient 0.
        third = None if w is None else read_permutation(w, max(k, rows_of_shape(w) or 0))
        return factors, third, k, size and max(size, len(third or ()))
    return factors, None if w is None else read_permutation(w, k), k, size


def _is_single(problem: Statement, point: Point) -> bool:
    size = problem.n * (point.variables != "single")
    return not any(point.series("t", size) + point.series("y", size))


def ring_of(problem: Statement) -> Ring:
    """That of its product, where this is in single or double variables."""
    factors, _, n = problem._given
    is_cut = n is not None or any(map(bits_of, factors))
    grows = problem._chose_k and problem.variables == "single" and not is_cut
    return Ring(problem._descent, problem.n if is_cut else None, grows)


def with_factor(problem: Statement, factor: PermutationLike, point: Point) -> Statement:
    """n is chosen anew, unless it was given. The earlier factors keep their meaning."""
    (u, v, *more), k, n = problem._given
    kind: Any = {"schubert": problem.schubert, "variables": problem.variables}
    shapes = needs_k(factor) or problem._descent is not None
    # With t = y = 0 a product of shapes is the same at each k that loses no term, so k may grow.
    only_shapes = not bits_of(factor) and least_k([u, v, *more, factor], None) is not None
    may_grow = only_shapes and _is_single(problem, point)
    k = descent_of(problem) if k is None and not may_grow else k
    return Statement(u, v, k=k if shapes else None, n=n, times=[*more, factor], **kind)


def note_if_k_matters(problem: Statement, point: Point) -> None:
    """A shape is another permutation at each k, and only its single coefficients are the same."""
    if problem._chose_k and problem.u and problem.v and not _is_single(problem, point):
        degree = sum(map(length, (problem.u, problem.v, *problem.times)))
        if not (point["beta"] == 0 and problem.w and length(problem.w) >= degree):
            note(
                "double and triple coefficients of shapes depend on k, which was not given; "
                f"these are for k = {descent_of(problem)}"
            )


def swapped(problem: Statement) -> Statement:
    """With v in the place of u, and u in that of v, at the same k."""
    other = problem._with(u=problem.v, v=problem.u)
    vars(other).pop("board", None)
    return other


def has_board(problem: Statement) -> bool:
    sizes = (problem.n, len(problem.u or ()), len(problem.v or ()))
    return problem.k is not None and max(sizes) <= LARGEST_BOARD


def skews_of(problem: Statement) -> tuple[Skew, ...]:
    return problem._skews


def is_of_pipe_dreams(problem: Statement) -> bool:
    return bool(problem._dreams)


def of_reduced_pipe_dreams(problem: Statement) -> Permutation | None:
    """u, if the puzzles are as many as its reduced pipe dreams."""
    is_plain = not (problem.constraints or problem.times) and problem.tiles == PIPE_TILES
    is_reduced = problem.v == problem.w == IDENTITY and problem.schubert
    return problem.u if is_reduced and is_plain and problem.variables == "triple" else None


def has_predicates(problem: Statement) -> bool:
    return bool(problem._predicates)


def descent_of(problem: Statement) -> int | None:
    """Where a shape has its descent."""
    return problem.k if problem._descent is None else problem._descent


def job_of(problem: Statement, check: Check = no_check) -> Job:
    board, hooks, predicates = problem.board, problem._hooks, problem._predicates
    note_slips(board)
    for function in (*hooks, *predicates):
        note_if_its_loop_moved_on(function)
    # If u or v is longer than a small n, the board has their size, and w must fix the rest of it.
    fixed = [w_at[i] == i for i in range(problem.n + 1, board.width + 1)]
    if board.reflected and not board.as_drawn:
        predicates = tuple(_OfTheReflection(predicate) for predicate in predicates)
    conditions = (*problem._conditions, *fixed)
    return Job(board, conditions, hooks, predicates, class_for(board), check=check)


class _OfTheReflection:
    """A predicate that is given the puzzle for (u, id, id), in place of its pipe dream."""

    def __init__(self, predicate: Callable[[Puzzle], object]) -> None:
        self.predicate, self.__name__ = predicate, name_of(predicate)

    def __call__(self, pipe_dream: Puzzle) -> object:
        puzzle = unreflected(pipe_dream)
        # As in a formula, w is the pipe dream's permutation.
        return self.predicate(Puzzle(puzzle.board, puzzle.rows, pipe_dream.w))


def point_of(problem: Statement, at: At | None) -> Point:
    if has_board(problem):
        point = Point.of(problem.board)
    else:
        size = max(problem.n, *map(len, (problem.u or (), problem.v or (), *problem.times)))
        point = Point.generic(problem.schubert, problem.variables, size, size)
    return (point.in_x(problem._dreams == "single") if problem._dreams else point).at(at)


def provenance_of(problem: Statement) -> Provenance:
    own_board = problem.u is None and not problem.board.reflected
    own_tiles = problem.tiles != PIPE_TILES and (own_board or problem.u is not None)
    as_drawn = bool(problem._dreams) and has_board(problem) and problem.board.as_drawn
    return Provenance(
        problem.constraints, own_tiles, own_board, problem.complete, problem.notes, as_drawn
    )


def reflection_could_matter(problem: Statement, *quantities: Number) -> bool:
    """False if all that is said is true of a pipe dream just as of its puzzle."""
    numbers = [*quantities, *(c.number for each in problem._conditions for c in each.comparisons())]

    def is_alike(kind: str, arguments: tuple[Any, ...]) -> bool:
        if kind == "count":
            return arguments[0] not in TURNED_NAMES and arguments[1:] == (None, None)
        return kind == "w" and problem.u is None

    atoms = (atom for number in numbers for atom in number.terms)
    return bool(problem._hooks or problem._predicates) or not all(is_alike(*a) for a in atoms)


def require_w(problem: Statement) -> None:
    if problem.w is None and (problem.u is not None or problem.board.bottom is None):
        raise InputError("a coefficient needs w; expand gives them all")


def one_constraint_each(problem: Statement) -> tuple[list[Any], Callable[[list[Any]], Statement]]:
    """The constraints one by one, and a function that gives the problem with only some of them."""
    kinds: dict[str, Any] = {"_conditions": list(conjuncts(problem._conditions, quantified=False))}
    kinds |= {"_hooks": problem._hooks, "_predicates": problem._predicates}

    def with_only(kept: list[Any]) -> Statement:
        return problem._with(
            **{name: tuple(c for kind, c in kept if kind == name) for name in kinds}
        )

    return [(kind, constraint) for kind in kinds for constraint in kinds[kind]], with_only
