"""Whole products against schubmult and lrcalc, in process, with the results compared."""

import argparse
import random
from collections.abc import Callable
from fractions import Fraction
from functools import cache, partial
from typing import Any

import lrcalc
import symengine
from common import Timing, agree, best, heading, in_process, instances, mean_speedup, row, speedup
from schubmult import Permutation
from schubmult.abc import y as peer_t
from schubmult.abc import z as peer_y
from schubmult.mult.double import schubmult_double
from schubmult.mult.groth import grothmult_py
from schubmult.mult.groth_double import grothmult_double
from schubmult.mult.single import schubmult_py
from schubmult.symbolic.poly.variables import CustomGeneratingSet

from csp_puzzles import Problem
from csp_puzzles.model.permutations import trim

Case = dict[str, Any]
Way = Callable[[], dict[Any, Any]]

T = [j * j * 3 + 14 for j in range(33)]
Y = [2 * i - i % 2 for i in range(33)]
BETA = symengine.Symbol("beta")
# Putting values into a large expression is slow, so symbolic results are compared on a sample.
SAMPLE = 25


def peer_values(beta: int) -> tuple[list[Any], list[Any]]:
    """schubmult's Grothendieck polynomials have x ⊕ y where ours have x ⊖ t."""
    t, y = (
        [symengine.Rational(-a, 1 + beta * a) if beta else symengine.Integer(a) for a in s]
        for s in (T, Y)
    )
    return t, y


def peer_ways(case: Case, form: str) -> dict[str, Way]:
    u, v, family = case["u"], case["v"], case["family"]
    p, q = Permutation(u), Permutation(v)
    if family == "single-schubert":
        return {
            "schubmult u·v": lambda: schubmult_py({p: 1}, q),
            "schubmult v·u": lambda: schubmult_py({q: 1}, p),
            "lrcalc u·v": lambda: lrcalc.schubmult(u, v),
            "lrcalc v·u": lambda: lrcalc.schubmult(v, u),
        }
    if family == "single-grothendieck":
        return {
            "schubmult u·v": lambda: grothmult_py({p: 1}, q, BETA),
            "schubmult v·u": lambda: grothmult_py({q: 1}, p, BETA),
        }
    # With two alphabets only one order gives this product.
    schubert = family == "triple-schubert"
    t, y, beta = peer_t, peer_y, BETA
    if form == "point":
        t, y = map(CustomGeneratingSet, peer_values(0 if schubert else 2))
        beta = symengine.Integer(2)
    ways: dict[str, Way] = {"schubmult": lambda: grothmult_double({q: 1}, p, t, y, beta)}
    if schubert:
        ways = {"schubmult": lambda: schubmult_double({q: 1}, p, t, y)}
        if form != "point":
            ways["schubmult, probabilistic"] = lambda: schubmult_double({q: 1}, p, t, y, True)
    return (
        {name: partial(expanded, way) for name, way in ways.items()} if form == "expanded" else ways
    )


def read(way: Way) -> list[tuple[Any, Any]]:
    return list(way().items())


def expanded(way: Way) -> dict[Any, Any]:
    fractions = {w: symengine.sympify(c).as_numer_denom() for w, c in way().items()}
    return {w: symengine.expand(top) / bottom for w, (top, bottom) in fractions.items()}


def peer_digest(beta: int, wanted: list[Any] | None, terms: list[Any]) -> dict[Any, Fraction]:
    t, y = peer_values(beta)
    at = (
        {BETA: beta}
        | {peer_t[i]: t[i] for i in range(1, 33)}
        | {peer_y[i]: y[i] for i in range(1, 33)}
    )
    found = {trim(list(w)): c for w, c in terms}
    exact = cache(lambda c: Fraction(str(symengine.sympify(c).xreplace(at))))
    values = {w: exact(found[w]) for w in wanted or found}
    return {w: value for w, value in values.items() if value}


def our_way(case: Case, form: str, at: dict[str, Any]) -> Any:
    single, schubert = "single" in case["family"], "schubert" in case["family"]
    variables: Any = "single" if single else "triple"
    problem = Problem(case["u"], case["v"], schubert=schubert, variables=variables)
    terms = problem.expand(at if form == "point" else None, expanded=form == "expanded")
    return terms if form in ("unexpanded", "expanded") else list(terms.items())


def our_digest(form: str, at: dict[str, Any], terms: Any) -> tuple[int, dict[Any, Fraction]]:
    terms = dict(terms) if isinstance(terms, list) else terms
    ws = list(terms)
    if form not in ("read", "point"):
        ws = random.Random(0).sample(ws, min(SAMPLE, len(ws)))
    if isinstance(terms, dict):
        symbols = {"beta": at["beta"]} | {f"t{i}": T[i] for i in range(1, 33)}
        symbols |= {f"y{i}": Y[i] for i in range(1, 33)}
        given = {symengine.Symbol(name): value for name, value in symbols.items()}
        exact = cache(lambda c: Fraction(str(symengine.sympify(c).xreplace(given))))
        return len(terms), {w: exact(terms[w]) for w in ws}
    numbers = terms.at(at)
    return len(terms), {w: Fraction(str(numbers[w])) for w in ws}


def compare(family: str, form: str, limit: float, largest: int = 99) -> None:
    heading(f"{family}, {form}", "n", "terms", "ours", "peer", "its best way", "speed-up")
    beta = 0 if "schubert" in family else 2
    at = {"beta": beta, "t": T[1:], "y": Y[1:]}
    pairs: list[tuple[Timing, Timing]] = []
    for case in instances(family):
        if len(case["u"]) > largest:
            continue
        ours = in_process(partial(our_way, case, form, at), limit, partial(our_digest, form, at))
        terms, values = ours.result or ("", {})
        wanted = None if form in ("read", "point") else list(values) or [trim(case["v"])]
        peers: dict[str, Timing] = {}
        for name, way in peer_ways(case, form).items():
            # No need to wait for a way that is already far slower than another.
            patience = min([limit, *(1 + 20 * t.seconds for t in peers.values() if t.finished)])
            peers[name] = in_process(
                partial(read, way), patience, partial(peer_digest, beta, wanted)
            )
            if peers[name].finished and ours.finished:
                agree(f"{name} on {case}", peers[name].result, values)
        peer = best(list(peers.values()))
        name = next(name for name in peers if peers[name] is peer) if peer.finished else ""
        row(len(case["u"]), terms and f"{terms:,}", ours, peer, name, speedup(peer, ours))
        pairs.append((peer, ours))
    row("", "", "", "", "geometric mean", mean_speedup(pairs))


TABLES = {
    "single-schubert": [("single-schubert", "read", 99)],
    "single-grothendieck": [("single-grothendieck", "read", 99)],
    **{
        form: [(f"triple-{kind}", form, largest) for kind in ("schubert", "grothendieck")]
        for form, largest in (("unexpanded", 99), ("point", 99), ("expanded", 8), ("sympy", 8))
    },
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(TABLES), help=", ".join(TABLES))
    parser.add_argument("--limit", type=float, default=60, help="seconds for each call")
    arguments = parser.parse_args()
    # Imports and loading the kernel are paid once, on both sides, before any timing.
    Problem(instances("count-published")[0]["u"], "id", "id", schubert=True).count(workers=1)
    dict(Problem("42135", "14532").expand({"beta": 1, "t": 1, "y": 0}))
    dict(Problem("21", "21").expand(expanded=True))
    Problem("21", "21").count()
    for table in arguments.tables:
        for family, form, largest in TABLES[table]:
            compare(family, form, arguments.limit, largest)
