"""Describes the public surface, and a spread of outputs, of whichever version is imported.

The files in data/released were made by running this on a release. They are never made again.
"""

import contextlib
import inspect
import io
import json
import shlex
from importlib import import_module
from pathlib import Path

MODELS = Path(__file__).parent.parent / "models"
OWN = "tests/data/released/0.3"
P, UV = "42135 14532 53412", "42135 14532"
LAYERED = "1,2,6,5,4,3,12,11,10,9,8,7 id id"
COMMANDS = [
    *(f"count {P} {more}" for more in ("", "--schubert", "--double", "-k3", "--format json")),
    *(f"count {UV} {more}" for more in ("--by-w", "--by 'count(bump)'", "--by-w --format json")),
    f"count {UV} -n5 --where 'w[1] == 5 or crosses(1, 4)' --by 'w[2]' --format json",
    *(f"count {P} --engine {name} --format json" for name in ("cpsat", "python-constraint")),
    f"count {LAYERED}",
    *(f"coeff {P} {more}" for more in ("", "--schubert", "--format latex", "--format json")),
    *(f"coeff {P} --double {more}" for more in ("--expanded", "--multiplicative --format json")),
    f"coeff {P} --at beta=2,t=3,y=1/2 --format json",
    f"coeff {P} --engine cpsat --at t2=1",
    "coeff 1543276 id id --schubert",
    "coeff shape:2,1 shape:2,1 shape:3,2,1 -k3 --single --schubert --format json",
    *(f"expand 231 132 --format {form}" for form in ("text", "json", "latex")),
    f"expand {UV} --single",
    "expand 132 231 --double --format json",
    "expand 2143 2143 --single --method recurrence --format json",
    *(f"puzzles {P} --engine sweep {more}" for more in ("--weights", "--format json --weights")),
    f"puzzles {UV} --engine sweep --limit 3 --format json",
    f"find {P} --where 'count(empty) == 1 and tile[1,1] == empty' --weights",
    f"find {P} --engine cpsat --maximize "
    "'count(bump) + 2*count(empty, col=1) + 4*count(empty, col=2)'",
    f"find {P} --explain --where 'count(bump) == 0' --where 'count(empty) == 2'",
    *(f"sample {words} --samples 3 --seed 1 --format json" for words in (P, UV, LAYERED)),
    f"sample {UV} --samples 3 --seed 2 --where 'count(bump) == 1' --format json",
    f"sample {P} --samples 3 --seed 2 --engine cpsat --format json",
    *(f"bpd 32514 --engine sweep {more}" for more in ("", "--weights --format json")),
    *(f"bpd 1432 --polynomial {more}" for more in ("", "--single --expanded --format json")),
    f"triangle {P} --engine sweep",
    f"triangle {P} --engine sweep --format json",
    f"skew {P} --format json",
    "skew 1432 3142 4312",
    *(f"verify {words}" for words in ("231 132", "231 132 --format json", "--all 2 --format json")),
    *(f"yang-baxter --format {form}" for form in ("text", "json")),
    *(f"run --all 2 --task {task}" for task in ("count", "expand", "expand --format json")),
    "run --all 2 --task find --engine cpsat --minimize 'count(empty)' --format json",
    *(f"run {MODELS}/{name}.toml" for name in ("six_vertex", "littlewood_richardson")),
    *(f"marginals {words}" for words in (P, f"{UV} --format json", f"{P} --format svg")),
    f"marginals {P} --weighted --at beta=1/2,t=i,y=0 --format json",
    f"marginals {P} --show empty+bump --format tikz",
    f"sample {P} --samples 3 --seed 1 --weighted --at beta=1/2,t=i,y=0 --format json",
    f"sample {LAYERED} --samples 2 --seed 1 --where 'count(empty, row=2) == 3' --format json",
    *(f"count {UV} --top 3 --format {form}" for form in ("text", "json")),
    *(f"bpd --all 4 --task {task} --format json" for task in ("count --top 2", "marginals")),
    "bpd --all 4 --task sample --seed 1 --where 'tile[1,2] == empty' --weights",
    "bpd --all 4 --schubert --task count --by 'count(vertical, row=2)'",
    "bpd 1423 --task marginals --where 'south[2,3] == 0' --format json",
    "bpd 1432 --polynomial --single --schubert --expanded --at 'x=q^(i-1)'",
    *(f"expand 2143 2143 {more}" for more in ("--single", "--double --schubert --format json")),
    "expand bits:0101 bits:0101 --times bits:0101 --single --schubert --partitions --format json",
    "expand shape:1 shape:1 --double --partitions --format aligned",
    f"puzzles {P} --schubert --format tikz --columns 2 --cell-size 0.4 --standalone",
    f"find {P} --maximize 'count(empty) + 2*count(bump)' --format json",
    *("count 132 21", "count 21 21 --bogus", f"coeff {UV}", f"count {P} --engine none"),
    # From 0.3 on.
    *(
        f"run {board}.toml {more}"
        for board in (
            *(f"{MODELS}/{name}" for name in ("knutson_tao", "demazure_atom", "tokuyama")),
            *(f"tests/data/boards/{name}" for name in ("aztec", "free")),
            *(f"{OWN}/{name}" for name in ("torus", "wide", "short", "colours")),
        )
        for more in (
            "--task count --format json",
            "--task sample --samples 2 --seed 1 --format json",
            "--task sample --seed 2 --weights",
            "--task marginals --format json",
        )
    ),
    *(f"run {MODELS}/knutson_tao.toml --format {form}" for form in ("text", "json", "latex")),
    *(f"run {OWN}/colours.toml --task expand --format {form}" for form in ("text", "json")),
    f"run {OWN}/colours.toml --by 'count(mixed, row=4)' --where 'left[3,3] == \"red\"'",
    f"run {OWN}/torus.toml --task coeff --at q=1/2 --format json",
    f"run {OWN}/wide.toml --top 3 --weighted --at q=2,beta=0,t=0,y=0",
    f"run {OWN}/short.toml --task coeff --expanded",
    f"run {OWN}/short.toml --task sample --seed 3 --weighted --at q=3 --format json",
    f"run {OWN}/short.toml --task find --engine sweep --maximize 'count(upper, col=2)'",
    *(f"yang-baxter {more} --tiles {MODELS}/tokuyama.toml" for more in ("", "--solve")),
    *(
        f"bpd {which} --as-drawn {more}"
        for which in ("152643", "--all 4 --reduced")
        for more in (
            "--task count --by 'count(vertical, row=2) + 10*w[2]' --format json",
            "--task count --where 'tile[2,3] == empty' --engine cpsat",
            f"--task count --constraints {OWN}/corner.py",
            "--task sample --seed 1 --samples 2 --weights --single --format json",
            "--task sample --seed 1 --weights --where 'count(empty, col=1) == 1'",
            "--task marginals --format json",
            "--task marginals --weighted --at beta=1,x=i,y=0 --format json",
            "--task find --engine sweep --maximize 'count(horizontal, row=2)' --format json",
        )
    ),
    "bpd 152643 --as-drawn --task count --where 'passes(2, 3, 3)' --by 'east[3,4]'",
    "bpd 152643 --as-drawn --task count --where 'crosses(3, 5)' --by 'south[2,4]'",
    "bpd 152643 --as-drawn --polynomial --reduced --where 'tile[1,2] == empty'",
    "bpd --all 4 --as-drawn --task count --where 'south[2,2] == 1'",
    f"bpd --all 4 --task count --by-w --constraints {OWN}/corner.py",
    "bpd --all 5 --task count --top 2 --weighted --at beta=1,x=i,y=0 --format json",
    "bpd shape:3,2 -k4 --reduced --task count --format json",
    "expand shape:3,2,1/1,1 shape:2 --single --schubert --partitions --format json",
    f"count {P} --approximate --seed 1 --format json",
    f"count {UV} --where 'count(empty) % 2 == 1' --by 'w[abs(1 - 3)]'",
]
# An estimate's digits are not promised, so of these only the fields are recorded.
ESTIMATED = "1,3,2,8,7,6,5,4,18,17,16,15,14,13,12,11,10,9 --reduced --engine sweep"
ESTIMATES = [
    f"bpd {ESTIMATED} --approximate --seed 1 --error 50% --format json {more}"
    for more in ("--task count", "--task marginals", "--task sample", "--polynomial --at x=i,y=0")
]

PRELUDE = """
from csp_puzzles import *
from csp_puzzles.constraints import bump, count, tile, w
line = Expansion.of("shape:1", k=2, n=4, schubert=True, variables="single")
dreams, all_dreams = PipeDreams("1432"), PipeDreams.all(3, variables="single")
problem = Problem("42135", "14532", "53412")
pieces = [Piece("zero", [0, 0, 0]), Piece("one", [1, 1, 1]), Piece("mixed", [1, 0, "a"])]
triangle = TriangleBoard(TileSet(pieces, [0, 1, "a"]), left=[0, 1, 0, 1], right=[0, 1, 0, 1])
ring = Board(PIPE_TILES, height=2, width=2, wrap="both")
def first(problem): return min(problem.puzzles(), key=lambda puzzle: puzzle.rows)
"""
# Each is recorded by its repr.
EXPRESSIONS = [
    *("line**2", "(line**4).partitions()", "(line**4).complete", "line*3 - 1", "line.method"),
    "Expansion.of('21') * Expansion.of('132')",
    "dict(Expansion.of('21', variables='single', at='beta=2')**2)",
    "Expansion.of('shape:2,1/1', schubert=True, variables='single').partitions()",
    "(line**2 == {(1, 4, 2, 3): 1, (2, 3, 1): 1}, line**2 == line*line, line == line**2)",
    *("dreams", "all_dreams.where('w[1] == 2')", "problem.where(count(bump) == 0)", "triangle"),
    *("dreams.board", "all_dreams.board", "Problem.on(triangle)", "Problem.on(triangle).expand()"),
    *(
        f"[getattr({name}, field) for field in 'u v w k n schubert variables notes times'.split()]"
        for name in ("dreams", "all_dreams", "problem", "Problem.on(ring)")
    ),
    *(
        f"[(d.rows, d.u, d.w, d.bottom, d.puzzle, d.labels(2, 3), d.tile(1, 3), d.weight(), "
        f"d.count('vertical'), str(d), d) for d in sorted({name}.puzzles(), key=lambda d: d.rows)]"
        for name in ("dreams", "all_dreams")
    ),
    "sorted((d.rows, d.u, str(d.weight()), str(d)) for d in bumpless_pipe_dreams('1432'))",
    *("dreams.coefficient(expanded=True)", "dreams.count_by_w()", "all_dreams.count_by_w()"),
    *("dreams.expand()", "all_dreams.expand()", "dreams.marginals()", "all_dreams.marginals()"),
    *("dreams.diagram().marginals()", "dreams.find(maximize='count(bump)').objective"),
    "[problem.estimate(seed=1), sorted(n for n in vars(problem.estimate()) if n[0] != '_')]",
    "(permutation('4213').code(), permutation('4213').reduced_word())",
]
# A user's function may refer to any of these, and its checkpoint then holds their fingerprint.
FINGERPRINTED = [
    *("problem", "problem.where('count(bump) == 0')", "Problem('132', '21', times=['21'])"),
    "Problem('shape:2,1/1', 'shape:1', schubert=True, variables='single')",
    *("dreams", "all_dreams", "dreams.board", "all_dreams.board", "triangle", "ring"),
    *("Problem.on(triangle)", "PIPE_TILES", "first(problem)", "first(dreams)", "first(all_dreams)"),
    *("[count(bump) == 0, tile, w, bump, count]", "[Problem, Puzzle, permutation('21')]"),
    *("line", "problem.marginals()"),
]


def program():
    return import_module("csp_puzzles.cli.app")


def parameters(thing):
    try:
        listed = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return []
    simple = (int, str, bool, type(None), tuple)
    return [
        [
            p.name,
            p.kind.name,
            "required"
            if p.default is p.empty
            else repr(p.default)
            if isinstance(p.default, simple)
            else "object",
        ]
        for p in listed
    ]


def python_surface():
    found = {}
    for module in map(
        import_module, ("csp_puzzles", "csp_puzzles.constraints", "csp_puzzles.algebra")
    ):
        for name in module.__all__:
            thing = getattr(module, name)
            found[f"{module.__name__}.{name}"] = parameters(thing)
            for member in dir(thing) if inspect.isclass(thing) else ():
                if not member.startswith("_"):
                    found[f"{module.__name__}.{name}.{member}"] = parameters(getattr(thing, member))
    return found


def command_surface():
    return {
        name: sorted(option for parameter in command.params for option in parameter.opts)
        for name, command in program().program.commands.items()
    }


def output_of(command):
    out = io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()):
        return [program().execute(shlex.split(command)), out.getvalue()]


def fields_of(command):
    """The names in its first JSON object, however deep, each with the type of its value."""

    def fields(value):
        if not isinstance(value, dict):
            return type(value).__name__
        return {name: fields(inner) for name, inner in value.items()}

    return fields(json.loads(output_of(command)[1].splitlines()[0]))


def value_of(expression):
    exec(PRELUDE, names := {})
    return eval(expression, names)


def fingerprint_of(expression):
    [home] = Path(import_module("csp_puzzles").__path__[0]).glob("runtime/**/fingerprint.py")
    name = ".".join(home.with_suffix("").parts[home.parts.index("csp_puzzles") :])
    return import_module(name).fingerprint(value_of(expression))


if __name__ == "__main__":
    outputs = {command.replace(str(MODELS), "models"): output_of(command) for command in COMMANDS}
    recorded = {"python": python_surface(), "commands": command_surface(), "outputs": outputs}
    recorded["estimates"] = {command: fields_of(command) for command in ESTIMATES}
    recorded["values"] = {text: repr(value_of(text)) for text in EXPRESSIONS}
    recorded["fingerprints"] = {text: fingerprint_of(text) for text in FINGERPRINTED}
    lines = {
        part: ",\n".join(
            f"{json.dumps(k)}: {json.dumps(v, ensure_ascii=False)}" for k, v in table.items()
        )
        for part, table in recorded.items()
    }
    print("{" + ",\n".join(f'"{part}": {{\n{text}\n}}' for part, text in lines.items()) + "}")
