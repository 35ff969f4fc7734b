"""Random tiles on random shapes: every question, on every engine, against `tilings.py`."""

import json
from collections import Counter
from math import exp, log2
from xml.etree import ElementTree

import pytest
import tilings
from random_boards import SIDES, random_case
from support import ENGINES, exactly

from csp_puzzles import Puzzle
from csp_puzzles.api.dispatch.answers import job_of
from csp_puzzles.engines.estimates.particle_filter import Order, ParticleFilter, Way
from csp_puzzles.engines.questions.counts import Count, CountByW
from csp_puzzles.engines.sweep.answers import cluster_parts
from csp_puzzles.engines.sweep.engine import Sweep
from csp_puzzles.runtime.limits import Budget
from csp_puzzles.runtime.run import Run

pytestmark = pytest.mark.filterwarnings("ignore:.*can have the same sides")


def as_found(puzzle, places):
    return sorted((p, (puzzle.tile(*p), puzzle.labels(*p))) for p in places)


def point_for(problem):
    return {"t": tilings.T[1:], "y": tilings.Y[1:]} | dict.fromkeys(
        problem.tiles.symbols[1:], tilings.Q
    )


def totals(found, amount, key):
    sums = Counter()
    for each in found:
        sums[key(each)] += amount(each)
    return dict(sums)


@pytest.mark.parametrize("seed", range(20))
def test_random_tiles_on_random_shapes(seed):
    problem, found, chance = random_case(seed)
    board, places = problem.board, sorted(found[0].places)
    at = point_for(problem)
    expected = {str(sorted(each.places.items())): each for each in found}
    assert len(expected) == len(found)

    def key(each):
        fixed = () if "free" in (board.bottom or ()) else board.bottom
        return fixed if each.key is None else each.key

    (i, j), (name, labels) = chance.choice(list(chance.choice(found).places.items()))
    side = chance.choice([s for s, label in enumerate(labels) if label is not None])
    word = (SIDES if len(labels) == 4 else ("left", "right", "base"))[side]
    other = chance.choice(places)
    formula = f"{word}[{i},{j}] == {labels[side]!r} and count({name}, row={i}) <= 1"
    formula += f" or tile[{i},{j}] != tile[{other[0]},{other[1]}]"

    def hook(model, grid):
        label = grid.label(labels[side]) if board.tiles.labels else labels[side]
        assert sorted(grid.tile) == places
        model.add_bool_or([grid.holds(formula)])
        model.add_forbidden_assignments(
            [getattr(grid, word)[i, j], grid.tile[other]], [(label, grid.code(name))]
        )

    def meets(each):
        own, other_name = each.places[i, j], each.places[other][0]
        return (own[1][side] == labels[side] and each.count.count((name, i)) <= 1) or own[
            0
        ] != other_name

    def number(each):
        return sum(tile == name for tile, _ in each.count)

    hooked = [
        f
        for f in found
        if meets(f) and (f.places[i, j][1][side], f.places[other][0]) != (labels[side], name)
    ]
    for engine in ENGINES:
        listed = list(problem.puzzles(engine=engine))
        assert sorted(str(as_found(puzzle, places)) for puzzle in listed) == sorted(expected)
        assert problem.count(engine=engine) == len(found)
        assert problem.count_by_w(engine=engine) == totals(found, lambda _: 1, key)
        weights = totals(found, lambda each: each.weight, key)
        assert exactly(problem.expand(at, engine=engine)) == weights
        assert exactly(problem.expand(engine=engine).at(at)) == weights
        assert problem.count_by(f"count({name})", engine=engine) == totals(
            found, lambda _: 1, number
        )
        assert problem.where(formula).count(engine=engine) == sum(map(meets, found))
        if engine != "python-constraint":
            assert problem.constrain(hook).count(engine=engine) == len(hooked)
        best = problem.find(maximize=f"count({name})", engine=engine)
        assert best.objective == best.count(name) == max(map(number, found))
        assert {*problem.sample(3, seed=0, engine=engine), problem.find(engine=engine)} <= {*listed}
        marginals = problem.marginals(weighted=True, at=at, engine=engine)
        assert marginals.total == sum(each.weight for each in found)
        for tile, table in marginals.tiles.items():
            assert {
                (r, p): x
                for r, row in enumerate(table, 1)
                for p, x in enumerate(row, 1)
                if x is not None
            } == {
                place: sum(f.weight for f in found if f.places[place][0] == tile)
                for place in places
            }
    for puzzle in listed[:6]:
        each = expected[str(as_found(puzzle, places))]
        assert (puzzle.w, puzzle.weight(at)) == (key(each), each.weight)
        assert Puzzle.from_rows(board, json.loads(json.dumps(puzzle.rows))) == puzzle
    assert len({puzzle.rows for puzzle in listed}) == len(found)
    for drawn in (listed[0], marginals):
        assert drawn.draw("text").strip() and "tikzpicture" in drawn.draw("tikz")
        assert ElementTree.fromstring(drawn.draw("svg")).tag.endswith("svg")


@pytest.mark.parametrize("seed", range(100, 110))
def test_the_kernel_the_parts_for_a_cluster_and_the_estimates(seed):
    problem, found, _ = random_case(seed)
    job, by_w = job_of(problem), problem.count_by_w(engine="python-constraint")
    kernel = Sweep(job, Run(kernel=True))
    assert (kernel.answer(Count()), dict(kernel.answer(CountByW()))) == (len(found), by_w)
    parts = (
        cluster_parts._solve(
            lambda *given: Sweep(*given).answer(CountByW()), job, "sweep", part, Budget()
        )
        for part in cluster_parts._parts(job)
    )
    assert sum((Counter(next(part)) for part in parts), Counter()) == by_w
    assert list(problem.count_by_w(top=1).values()) == [max(by_w.values())]

    at = point_for(problem)
    total = sum(each.weight for each in found)
    assert problem.estimate(at).log2 == pytest.approx(log2(total))
    shares, exact = (problem.marginals(weighted=True, at=at, approximate=a) for a in (True, False))
    for name, table in exact.tiles.items():
        for row, estimated in zip(table, shares.tiles[name], strict=True):
            assert [x and pytest.approx(x / total, abs=1e-4) for x in row] == list(estimated)
    assert {*problem.sample(4, seed=1, approximate=True)} <= {*problem.puzzles()}
    runs = ParticleFilter(job, None, seed, Run(workers=1))
    way = Way(bool(seed % 2), seed % 3 == 0, 0.4)
    means = [exp(o.log) for o in runs.all([Order(way, 2, n) for n in range(150)], lambda: None)]
    deviation = (sum((x - len(found)) ** 2 for x in means)) ** 0.5 / len(means)
    assert sum(means) / len(means) == pytest.approx(len(found), abs=4.5 * deviation + 1e-4)
