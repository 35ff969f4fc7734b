"""Random constraints, each with a plain function of a puzzle that says what it means."""

import operator
import random
from itertools import product

from ortools.sat.python import cp_model

from csp_puzzles import constraints as c

LETTERS = dict(
    zip(
        ["empty", "vertical", "horizontal", "cross", "elbow_nw", "elbow_se", "bump"],
        "OIHXJFB",
        strict=True,
    )
)
SIGNS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class Formulas:
    """Random formulas, each as text, as Python objects, and as a plain function of a puzzle."""

    def __init__(self, seed, puzzles):
        self.chance, self.puzzles, self.n = random.Random(seed), puzzles, len(puzzles[0].rows)
        board = puzzles[0].board
        placed = list(board.rules.with_letter)
        self.codes = {name: placed.index(a) for name, a in LETTERS.items() if a in placed}

    def index(self):
        return self.chance.randint(1, self.n)

    def cell(self):
        """Mostly one where the puzzles differ."""
        cells = [(self.index(), self.index()) for _ in range(8)]
        return max(cells, key=lambda cell: len({p.labels(*cell) for p in self.puzzles}))

    def number(self, depth=1):
        (i, j), name, kind = (
            self.cell(),
            self.chance.choice(list(LETTERS)),
            self.chance.randrange(5 + 2 * depth),
        )
        letter = LETTERS[name]
        if kind == 0:
            side = self.chance.randrange(4)
            word = ["north", "east", "south", "west"][side]
            return f"{word}[{i},{j}]", getattr(c, word)[i, j], lambda p: p.labels(i, j)[side]
        if kind == 1:
            return f"w[{i}]", c.w[i], lambda p: p.w[i - 1] if i <= len(p.w) else i
        if kind == 2:
            return (
                f"count({name})",
                c.count(getattr(c, name)),
                lambda p: "".join(p.rows).count(letter),
            )
        if kind == 3:
            return (
                f"count({name}, row={i})",
                c.count(name, row=i),
                lambda p: p.rows[i - 1].count(letter),
            )
        if kind == 4:
            return (
                f"count({name}, col={j})",
                c.count(name, col=j),
                lambda p: [r[j - 1] for r in p.rows].count(letter),
            )
        (s, a, f), (t, b, g), m = self.number(0), self.number(0), self.chance.choice([-2, -1, 2, 3])
        return f"({s} - {m} * {t} + 1)", a - m * b + 1, lambda p: f(p) - m * g(p) + 1

    def condition(self, depth=2):
        (i, j), kind = self.cell(), self.chance.randrange(7 + 3 * depth)
        model = self.chance.choice(self.puzzles)
        if kind == 0:
            name = model.tile(i, j)
            return (
                f"tile[{i},{j}] == {name}",
                c.tile[i, j] == getattr(c, name),
                lambda p: p.rows[i - 1][j - 1] == LETTERS[name],
            )
        if kind == 1:
            return (
                f"tile[{i},{j}] != tile[{j},{i}]",
                c.tile[i, j] != c.tile[j, i],
                lambda p: p.rows[i - 1][j - 1] != p.rows[j - 1][i - 1],
            )
        if kind == 2:
            a, b = self.chance.sample(range(1, self.n + 1), 2)
            cells = [(i + 1, j + 1) for i in range(self.n) for j in range(self.n)]
            return (
                f"crosses({a}, {b})",
                c.crosses(a, b),
                lambda p: any(p.tile(*x) == "cross" and set(p.labels(*x)) == {a, b} for x in cells),
            )
        if kind == 3:
            a = max(model.labels(i, j)) or 1
            return f"passes({a}, {i}, {j})", c.passes(a, i, j), lambda p: a in p.labels(i, j)
        if kind < 7:
            (text, number, f), sign = self.number(), self.chance.choice(list(SIGNS))
            value = f(model)
            return (
                f"{text} {sign} {value}",
                SIGNS[sign](number, value),
                lambda p: SIGNS[sign](f(p), value),
            )
        (s, a, f), (t, b, g) = self.condition(depth - 1), self.condition(depth - 1)
        return self.chance.choice(
            [
                (f"not ({s})", ~a, lambda p: not f(p)),
                (f"({s}) and ({t})", a & b, lambda p: f(p) and g(p)),
                (f"({s}) or ({t})", a | b, lambda p: f(p) or g(p)),
            ]
        )

    def quantified(self):
        """Text and function: a pattern, or a bound in each line, over a range of the board."""
        chance, n = self.chance, self.n
        word, (a, b) = chance.choice(["all", "all", "any"]), chance.sample(list(LETTERS), 2)
        join, model = {"all": all, "any": any}[word], chance.choice(self.puzzles)
        (di, dj), kind = chance.choice([(0, 1), (1, 0), (1, 1), (2, 1)]), chance.randrange(4)
        cells = list(product(range(n - di), range(n - dj)))
        loops = f"for i in 1..n-{di} for j in 1..n-{dj}"
        if kind < 2:
            pair = f"tile[i,j] == {a} and tile[i+{di},j+{dj}] == {b}"
            return f"{word}({'not ' * (word == 'all')}({pair}) {loops})", lambda p: join(
                (word == "all")
                != (p.rows[i][j] == LETTERS[a] and p.rows[i + di][j + dj] == LETTERS[b])
                for i, j in cells
            )
        line = chance.choice(["row", "col"])

        def tallies(p):
            return [
                r.count(LETTERS[a])
                for r in (p.rows if line == "row" else zip(*p.rows, strict=True))
            ]

        if kind == 2:
            bound = max(tallies(model))
            sign = "<=" if word == "all" else "=="
            return f"{word}(count({a}, {line}=i) {sign} {bound} for i in 1..n)", lambda p: join(
                SIGNS[sign](tally, bound) for tally in tallies(p)
            )

        def moment(p):
            return sum(i * tally for i, tally in enumerate(tallies(p)))

        return (
            f"sum((i-1)*count({a}, {line}=i) for i in 1..n) >= {moment(model)}",
            lambda p: moment(p) >= moment(model),
        )

    def variable(self, kinds=6):
        """A function of the grid, and one of a puzzle."""
        (i, j), kind = self.cell(), self.chance.randrange(kinds)
        if kind < 4:
            side = ["north", "east", "south", "west"][kind]
            return lambda g: getattr(g, side)[i, j], lambda p: p.labels(i, j)[kind]
        if kind == 4:
            return lambda g: g.tile[i, j], lambda p: self.codes[str(p.tile(i, j))]
        text, _, value = self.number(0)

        return lambda g: g.value(text), value

    def literal(self):
        (text, _, holds), negated = self.condition(self.chance.randrange(2)), self.chance.random()
        if negated < 0.3:
            return lambda g: ~g.holds(text), lambda p: not holds(p)
        return lambda g: g.holds(text), holds

    def of_or_tools(self, kind):
        """A `constrain(model, grid)` of this kind, perhaps with enforcement literals."""
        add, holds = getattr(self, f"_{kind}")(self.chance.choice(self.puzzles))
        conditions = [self.literal() for _ in range(self.chance.choice([0, 0, 1, 2]))]

        def constrain(model, grid):
            add(model, grid).only_enforce_if([make(grid) for make, _ in conditions])

        return constrain, lambda p: holds(p) or not all(test(p) for _, test in conditions)

    def _several(self, make, least=1):
        makers, tests = zip(*(make() for _ in range(self.chance.randint(least, 4))), strict=True)
        return lambda g: [m(g) for m in makers], lambda p: tuple(test(p) for test in tests)

    def _single(self):
        """OR-Tools takes only one variable in each place of the constraints that use this."""
        return self.variable(5)

    def _linear(self, puzzle):
        make, values = self._several(self.variable)
        factors = [self.chance.choice([-3, -1, 1, 2]) for _ in range(4)]

        def total(terms):
            return sum(map(operator.mul, factors, terms))

        allowed = [total(values(puzzle)) + d for d in (0, *self.chance.sample(range(-4, 5), 3))]
        domain = cp_model.Domain.from_values(allowed)
        return (
            lambda m, g: m.add_linear_expression_in_domain(total(make(g)), domain),
            lambda p: total(values(p)) in allowed,
        )

    def _boolean(self, puzzle):
        make, values = self._several(self.literal)
        name, test = self.chance.choice(
            [
                ("bool_or", any),
                ("bool_and", all),
                ("at_most_one", lambda v: sum(v) <= 1),
                ("exactly_one", lambda v: sum(v) == 1),
                ("bool_xor", lambda v: sum(v) % 2 == 1),
            ]
        )
        return lambda m, g: getattr(m, f"add_{name}")(make(g)), lambda p: test(values(p))

    def _table(self, puzzle):
        make, values = self._several(self._single)
        rows = [values(p) for p in [puzzle, *self.chance.choices(self.puzzles, k=2)]]
        name = self.chance.choice(["allowed", "forbidden"])
        return (
            lambda m, g: getattr(m, f"add_{name}_assignments")(make(g), rows),
            lambda p: (values(p) in rows) == (name == "allowed"),
        )

    def _all_different(self, puzzle):
        make, values = self._several(self._single, 2)
        return (
            lambda m, g: m.add_all_different(make(g)),
            lambda p: len(set(values(p))) == len(values(p)),
        )

    def _automaton(self, puzzle):
        make, values = self._several(self._single, 2)
        moves = {pair: self.chance.randrange(3) for pair in product(range(3), range(self.n + 4))}
        moves = {pair: head for pair, head in moves.items() if self.chance.random() < 0.9}
        finals = self.chance.sample(range(3), 2)

        def accepts(p):
            state = 0
            for value in values(p):
                state = moves.get((state, value))
            return state in finals

        triples = [(*pair, head) for pair, head in moves.items()]
        return lambda m, g: m.add_automaton(make(g), 0, finals, triples), accepts
