"""How often each rule occurs in each cell: one pass down a diagram's circuit, and one back up."""

import numpy as np

from csp_puzzles.engines.sweep import native
from csp_puzzles.engines.sweep.plan import Array
from csp_puzzles.runtime.limits import Budget
from csp_puzzles.weights.circuit import Circuit


def through_each_move(
    circuit: Circuit, roots: list[int], weights: list[int], budget: Budget
) -> list[int]:
    """For each move, the weight of the paths that take it: those before it times those after."""
    before: list[int] = circuit.evaluate(range(len(circuit.gates)), weights, budget.check)
    after, totals = [0] * len(before), [0] * len(weights)
    for root in roots:
        after[root] += 1
    for node in range(len(before) - 1, 1, -1):
        if not node & 4095:
            budget.check()
        rest, operand, move = circuit.gates[node].tolist()
        onward = after[node] * (weights[move] if move >= 0 else 1)
        after[rest] += after[node]
        after[operand] += onward
        if move >= 0:
            totals[move] += before[operand] * onward
    return totals


def by_the_kernel(
    circuit: Circuit, roots: list[int], weights: list[int], total: int, budget: Budget
) -> list[int]:
    """The same, modulo enough primes for numbers up to the total."""
    from csp_puzzles.engines.sweep.residues import word_primes

    budget.reserve(8 * len(circuit.gates))
    totals, modulus = np.zeros(len(weights), object), 1
    for prime in word_primes():
        if modulus > total:
            break
        budget.check()
        residues: Array = np.array([weight % prime for weight in weights])
        found = native.load().through_each_move(circuit.gates, np.array(roots), residues, prime)
        totals += modulus * ((found - totals) * pow(modulus, -1, prime) % prime)
        modulus *= prime
    return list(totals)
