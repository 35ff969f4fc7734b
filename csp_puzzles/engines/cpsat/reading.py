"""Reads what a user's functions add to a CP-SAT model, as conditions for the sweep.

The functions are called on a model that has the grid's variables and none of its rules. Whatever
cannot be read exactly is refused, and so stays with CP-SAT.
"""

from collections.abc import Iterable, Sequence
from typing import Any

from ortools.sat.python import cp_model

from csp_puzzles.engines.cpsat.variables import Variables
from csp_puzzles.engines.sweep.conditions import nodes
from csp_puzzles.engines.sweep.conditions.nodes import Domain, InLanguage, InTable, Node, Total
from csp_puzzles.errors import UnsupportedError
from csp_puzzles.model.expressions import Condition, Number
from csp_puzzles.model.job import Job, name_of
from csp_puzzles.model.linear import linear

_EXACTLY_ONE, _AT_MOST_ONE = ((1, 1),), ((0, 1),)


def _intervals(flat: Iterable[int]) -> Domain:
    ends = list(flat)
    return tuple(zip(ends[::2], ends[1::2], strict=True))


class _Recording(Variables):
    """Each variable stands for a node: its `meaning`."""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.meaning: dict[int, Node] = {}
        self._domains: dict[int, Domain] = {}
        rules = job.board.rules
        columns = [
            dict(enumerate(masks)) for masks in (*rules.with_label, rules.with_letter.values())
        ]
        self.call_hooks(
            [
                [
                    self._new(Node(Total(0), {cell: values}), 0, len(values) - 1)
                    for values in columns
                ]
                for cell in range(self.height * self.width)
            ]
        )

    def _new(self, node: Node, low: int, high: int) -> cp_model.IntVar:
        variable = self.model.new_int_var(low, high, "")
        self.meaning[variable.index], self._domains[variable.index] = node, ((low, high),)
        return variable

    def literal_for(self, condition: Condition) -> Any:
        return self._new(nodes.node_of(condition, self.job), 0, 1)

    def expression_for(self, number: Number) -> Any:
        quantity = linear(number, self.board)
        everything = [self.board.rules.everything] * len(self.tile)
        return self._new(nodes.quantity(quantity), *quantity.bounds(everything))

    def refusal(self, what: str) -> UnsupportedError:
        names = " or ".join(f"`{name_of(hook)}`" for hook in self.job.hooks)
        return UnsupportedError(f"the sweep cannot take {what}, in the Python function {names}")

    def conditions(self) -> list[Node]:
        proto, found = self.model.proto, []
        for index, variable in enumerate(proto.variables):
            domain = _intervals(variable.domain)
            if index not in self.meaning and len(set(variable.domain)) == 1:
                self.meaning[index] = nodes.total([], domain[0][0])
            elif index in self._domains and domain != self._domains[index]:  # narrowed in place
                found.append(nodes.total([(1, self.meaning[index])], domain=domain))
        found += map(self._literal, proto.assumptions)
        constraints = list(proto.constraints)
        definitions = self._define_helpers(constraints)
        for number, constraint in enumerate(constraints):
            if number not in definitions:
                unless = [
                    nodes.negation(self._literal(ref)) for ref in constraint.enforcement_literal
                ]
                node = self._read(constraint)
                found.append(nodes.at_least(1, [*unless, node]) if unless else node)
        return found

    def _define_helpers(self, constraints: list[Any]) -> set[int]:
        """A Boolean b is defined by `C.only_enforce_if(b)` with `(not C).only_enforce_if(~b)`.

        Gives each such b its meaning, and returns the places of the constraints that say so.
        """
        waiting: dict[tuple[int, Any], int] = {}
        used = set()
        for number, constraint in enumerate(constraints):
            refs = list(constraint.enforcement_literal)
            if len(refs) != 1 or max(refs[0], ~refs[0]) in self.meaning:
                continue
            said, opposite = _statements(constraint)
            waiting[refs[0], said] = number
            if said is not None and (~refs[0], opposite) in waiting:
                node = self._read(constraint)
                self.meaning[max(refs[0], ~refs[0])] = (
                    node if refs[0] >= 0 else nodes.negation(node)
                )
                used |= {number, waiting[~refs[0], opposite]}
        return used

    def _variable(self, index: int) -> Node:
        if index not in self.meaning:
            raise self.refusal("a helper variable")
        return self.meaning[index]

    def _literal(self, ref: int) -> Node:
        return self._variable(ref) if ref >= 0 else nodes.negation(self._variable(~ref))

    def _sum(self, proto: Any, constant: int, domain: Domain | None = None) -> Node:
        terms = zip(proto.coeffs, map(self._variable, proto.vars), strict=True)
        return nodes.total(terms, constant, domain)

    def _parts(self, proto: Any) -> list[Node]:
        older = map(self._variable, getattr(proto, "vars", ()))
        return [*older, *(self._sum(e, e.offset) for e in proto.exprs)]

    def _trues(self, refs: Sequence[int], domain: Domain) -> Node:
        return nodes.total([(1, self._literal(ref)) for ref in refs], domain=domain)

    def _read(self, c: Any) -> Node:
        """Only the kind that is there may be looked at: looking at another would replace it."""
        if c.has_linear():
            return self._sum(c.linear, 0, _intervals(c.linear.domain))
        if c.has_bool_or():
            return nodes.at_least(1, map(self._literal, c.bool_or.literals))
        if c.has_bool_and():
            return nodes.at_least(len(c.bool_and.literals), map(self._literal, c.bool_and.literals))
        if c.has_at_most_one():
            return self._trues(c.at_most_one.literals, _AT_MOST_ONE)
        if c.has_exactly_one():
            return self._trues(c.exactly_one.literals, _EXACTLY_ONE)
        if c.has_bool_xor():
            odd = range(1, len(c.bool_xor.literals) + 1, 2)
            return self._trues(c.bool_xor.literals, tuple((i, i) for i in odd))
        if c.has_all_diff():
            return _all_different(self._parts(c.all_diff))
        if c.has_table() and (parts := self._parts(c.table)):
            rows = frozenset(zip(*[iter(c.table.values)] * len(parts), strict=True))
            node = nodes.related(InTable(rows), parts)
            return nodes.negation(node) if c.table.negated else node
        if c.has_automaton():
            a, parts = c.automaton, self._parts(c.automaton)
            moves = zip(a.transition_tail, a.transition_label, a.transition_head, strict=True)
            return nodes.related(
                InLanguage.of(a.starting_state, a.final_states, moves, len(parts)), parts
            )
        kinds = [name[4:] for name in dir(c) if name.startswith("has_") and getattr(c, name)()]
        raise self.refusal(f"the constraint {' '.join(kinds)}")


def _statements(c: Any) -> tuple[Any, Any]:
    """What a constraint says, and its negation, in forms that can be compared; or None twice."""
    if c.has_linear():
        terms = frozenset(zip(c.linear.vars, c.linear.coeffs, strict=True))
        domain = cp_model.Domain.from_flat_intervals(list(c.linear.domain))
        if len(terms) == len(c.linear.vars):
            said, opposite = domain.flattened_intervals(), domain.complement().flattened_intervals()
            return (terms, *said), (terms, *opposite)
    if c.has_bool_and() or c.has_bool_or():
        is_and = c.has_bool_and()
        refs = list((c.bool_and if is_and else c.bool_or).literals)
        return (is_and, frozenset(refs)), (not is_and, frozenset(~ref for ref in refs))
    return None, None


def _all_different(parts: list[Node]) -> Node:
    """For single cells, each value is taken at most once: that remembers only which are taken."""
    values: list[set[int]] = []
    for part in parts:
        if part.children or len(part.cells) > 1 or not nodes.is_a_quantity(part):
            pairs = [(a, b) for i, a in enumerate(parts) for b in parts[:i]]
            tests = [nodes.total([(1, a), (-1, b)], domain=nodes.DOMAINS["!="]) for a, b in pairs]
            return nodes.at_least(len(tests), tests)
        values.append({part.machine.start + v for v in next(iter(part.cells.values()), [0])})
    tests = [
        nodes.total(
            [(1, nodes.total([(1, part)], domain=((v, v),))) for part in parts], domain=_AT_MOST_ONE
        )
        for v in sorted(set().union(*values))
    ]
    return nodes.at_least(len(tests), tests)


def read_hooks(job: Job) -> list[Node]:
    return _Recording(job).conditions()
