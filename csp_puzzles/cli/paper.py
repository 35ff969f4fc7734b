"""The commands for the rest of the paper: its applications, and its two checks."""

import json
from collections.abc import Callable
from contextlib import closing
from dataclasses import asdict
from functools import partial
from typing import Any

import click

from csp_puzzles.applications import bpd_problem, in_x, skew_terms, x_point
from csp_puzzles.batch import Recipe
from csp_puzzles.cli.console import FAILED, Output, choose_format, output
from csp_puzzles.cli.options import (
    CONSTRAINTS,
    FORMULAS,
    PICTURES,
    RUNNING,
    Command,
    Request,
    options,
)
from csp_puzzles.cli.show import announce, formulas, pictures
from csp_puzzles.computation import Computation
from csp_puzzles.errors import InputError, note
from csp_puzzles.expansion import Expansion
from csp_puzzles.model.permutations import Permutation, one_line, separated_pairs
from csp_puzzles.model.tiles import PIPE_TILES
from csp_puzzles.puzzle import BumplessPipeDream, Drawn, Puzzle, Triangle
from csp_puzzles.runtime.run import Run
from csp_puzzles.task import only, record, versioned, written
from csp_puzzles.verification import POINTS, Verification, check
from csp_puzzles.weights.point import Point

ALL = click.IntRange(1, 9)


def _list_as(
    kind: Callable[[Puzzle], Drawn],
    request: Request,
    computation: Computation,
    point: Point,
    form: str,
    out: Output,
) -> None:
    if not request["weights"]:
        request.unused("at", "values only go into --weights")
    announce(request, computation.problem, point if request["weights"] else None, False, form)
    with closing(computation.batches(request["limit"])) as batches:
        drawn = (list(map(kind, batch)) for batch in batches)
        pictures(request, drawn, computation.problem, point, form, out)


def _polynomial(
    request: Request, terms: Expansion, computation: Computation, form: str, out: Output
) -> None:
    announce(request, computation.problem, terms._sums.point, True, form)
    if form == "json":
        fields: dict[str, Any] = {"at": terms._sums.point.written()}
        fields |= {"coefficient": only(written(terms, "sympy", computation))}
        out.write(json.dumps(record(computation, fields)) + "\n")
    else:
        formulas(terms, True, computation, form, out)


@click.command(cls=Command)
@click.argument("u")
@click.option("--polynomial", is_flag=True, help="Their sum G_u(x,y), not their list.")
@click.option("--double", is_flag=True, help="Weights in x and y; the default.")
@click.option("--single", is_flag=True, help="Weights in x alone: y = 0.")
@options(
    f"k n schubert at {CONSTRAINTS} limit weights monochrome expanded {RUNNING}",
    (*PICTURES, "latex"),
)
def bpd(**given: Any) -> None:
    """List the bumpless pipe dreams of U; with --schubert, the reduced ones.

    A constraint speaks of the puzzle for (U, id, id), before it is reflected.

    \b
    Example:
      csp-puzzles bpd 32514
    """
    request = Request(given)
    offered = FORMULAS if request["polynomial"] else PICTURES
    form = choose_format(request["format"], request["output"], offered)
    if request["polynomial"] and request["limit"] is not None:
        raise InputError("--limit does not apply to the polynomial")
    problem = bpd_problem(request["u"], bool(request["schubert"]), request["n"], request["k"])
    problem = request.recipe().constrained(problem)
    with output(request["output"], document=form in ("svg", "html")) as out:
        computation, single = request.computation(problem, out), bool(request["single"])
        point = x_point(computation, request["at"], single)
        if request["polynomial"]:
            terms = in_x(computation, point, bool(request["expanded"]))
            request.unused("weights", "the polynomial is the sum of the weights")
            _polynomial(request, terms, computation, form, out)
        else:
            request.unused("expanded", "it applies to --polynomial")
            _list_as(BumplessPipeDream, request, computation, point, form, out)


@click.command(cls=Command)
@click.argument("u")
@click.argument("v")
@click.argument("w", required=False)
@options(
    f"k n schubert double single at {CONSTRAINTS} limit weights monochrome {RUNNING}", PICTURES
)
def triangle(**given: Any) -> None:
    """List the y = t puzzles as Knutson and Zinn-Justin's triangles.

    \b
    Example:
      csp-puzzles triangle 42135 14532 53412
    """
    request = Request(given, {"variables": "double"})
    form, problem = choose_format(request["format"], request["output"], PICTURES), request.problem()
    with output(request["output"], document=form in ("svg", "html")) as out:
        computation = request.computation(problem, out)
        point = computation.point(request["at"])
        _list_as(Triangle, request, computation, point, form, out)


@click.command(cls=Command)
@click.argument("u")
@click.argument("v")
@click.argument("w")
@options(f"k at {CONSTRAINTS} {RUNNING}", FORMULAS)
def skew(**given: Any) -> None:
    """Apply the skew divided difference for W/V to the Schubert polynomial of U.

    \b
    Example:
      csp-puzzles skew 42135 14532 53412
    """
    request = Request(given, {"schubert": True})
    form, problem = choose_format(request["format"], request["output"], FORMULAS), request.problem()
    with output(request["output"]) as out:
        computation = request.computation(problem, out)
        if problem.k is None:
            note("the descents are not separated, so this comes from the operator's definition")
        _polynomial(request, skew_terms(computation, request["at"]), computation, form, out)


def _verify_pair(
    recipe: Recipe, engine: str, seed: int, pair: tuple[Permutation, Permutation], run: Run
) -> tuple[tuple[Permutation, Permutation], Verification]:
    return pair, check(Computation(recipe.problem(*pair), {"engine": engine}, run), seed)


_HOW = {"symbolic": "symbolically", "points": f"at {POINTS} random exact points"}


@click.command(cls=Command)
@click.argument("u", required=False)
@click.argument("v", required=False)
@click.option("--all", "size", metavar="N", type=ALL, help="Every separated pair of S_N.")
@options(f"k schubert double single tiles seed {RUNNING}", ("text", "json"))
def verify(**given: Any) -> int:
    """Check the puzzles' expansion against the polynomials and the recurrences.

    \b
    Example:
      csp-puzzles verify 42135 14532
    """
    request = Request(given)
    form = choose_format(request["format"], request["output"], ("text", "json"))
    if (request["v"] is None) == (request["size"] is None) or (request["size"] and request["u"]):
        raise InputError("give U and V, or --all N")
    with output(request["output"]) as out:
        if request["tiles"] != PIPE_TILES:
            note("checking your own weights or tiles, not the paper's")
        if request["size"]:
            return _verify_all(request, form, out)
        computation = request.computation(request.problem(), out)
        result = check(computation, request["seed"] or 0)
        if result.how == "symbolic":
            request.unused("seed", "a board this small is checked symbolically")
        if form == "json":
            fields = {"verified": bool(result), "how": result.how, "mismatch": result.mismatch}
            out.write(json.dumps(record(computation, fields)) + "\n")
        elif result:
            out.line(
                f"verified {_HOW[result.how]}: the {result.terms} terms add up to G_u*G_v, "
                "and each agrees with the recurrences"
            )
        else:
            out.line(f"mismatch: {result.mismatch}")
        return 0 if result else FAILED


def _own_tiles(request: Request) -> dict[str, Any]:
    own = request["tiles"] != PIPE_TILES or request.tile_file.keys() & {"r_row", "r_col"}
    return {"own_tiles": True} if own else {}


def _verify_all(request: Request, form: str, out: Output) -> int:
    from csp_puzzles.runtime.ordered import ordered

    if request["k"] is not None:
        raise InputError("with --all, each pair takes its own k")
    run, counts, mismatches = request.run(out), dict.fromkeys(_HOW, 0), []
    each = partial(
        _verify_pair, request.recipe(), request["engine"] or "auto", request["seed"] or 0
    )
    with closing(ordered(each, separated_pairs(request["size"]), run)) as results:
        for (u, v), result in results:
            counts[result.how] += 1
            run.budget.report(0, f"{sum(counts.values()):,} pairs")
            if not result:
                mismatches.append({"u": u, "v": v, "mismatch": result.mismatch})
                if form == "text":
                    out.line(f"mismatch: u = {one_line(u)}, v = {one_line(v)}, {result.mismatch}")
    pairs = sum(counts.values())
    if form == "json":
        fields = {"n": request["size"], **_own_tiles(request), "pairs": pairs, **counts}
        fields |= {"verified": not mismatches, "mismatches": mismatches}
        out.write(json.dumps(versioned(fields)) + "\n")
    else:
        how = " and ".join(f"{count} {_HOW[name]}" for name, count in counts.items() if count)
        verdict = f"{len(mismatches)} mismatches in" if mismatches else "verified"
        out.line(f"{verdict} {pairs} pairs, {how}")
    return FAILED if mismatches else 0


@click.command("yang-baxter", Command)
@options("tiles output", ("text", "json"))
def yang_baxter(**given: Any) -> int:
    """Prove both Yang-Baxter equations, for the paper's tiles and R-matrices or for yours.

    \b
    Example:
      csp-puzzles yang-baxter
    """
    from csp_puzzles import algebra

    request = Request(given)
    form = choose_format(request["format"], request["output"], ("text", "json"))
    equations = []
    with output(request["output"]) as out:
        if _own_tiles(request):
            note("checking your own weights or tiles, not the paper's")
        results = {
            kind: algebra.yang_baxter(kind, request["tiles"], request.tile_file.get(f"r_{kind}"))
            for kind in ("row", "col")
        }
        for kind, (compared, failures) in results.items():
            listed = list(map(asdict, failures))
            equations.append({"equation": kind, "boundaries": compared, "failures": listed})
            if form == "text" and failures:
                first = failures[0]
                out.line(
                    f"R_{kind}: fails at {len(failures)} of {compared} boundaries; "
                    f"for k = {first.k} and (a1, a2, a3, b1, b2, b3) = {first.boundary},\n"
                    f"  left:  {first.left}\n  right: {first.right}"
                )
            elif form == "text":
                out.line(f"R_{kind}: proved at all {compared} boundaries with a state")
        holds = not any(equation["failures"] for equation in equations)
        if form == "json":
            fields = {**_own_tiles(request), "verified": holds, "equations": equations}
            out.write(json.dumps(versioned(fields)) + "\n")
    return 0 if holds else FAILED


COMMANDS = [bpd, triangle, skew, verify, yang_baxter]
