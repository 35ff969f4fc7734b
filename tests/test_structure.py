"""The layout shows the architecture, and the public names are documented."""

import ast
import inspect
import re
from graphlib import TopologicalSorter
from importlib import import_module

import pytest
from support import ROOT

PACKAGE = ROOT / "csp_puzzles"
FILES = sorted(PACKAGE.rglob("*.py"))
# A folder may import only itself and those after it.
LAYERS = "cli tasks api compat files render algebra engines weights runtime model errors".split()  # noqa: SIM905
NAMED_TUPLES = {"_replace", "_make", "_fields", "_asdict"}
# Hooks of other libraries that the package calls or sets, and its own protocol for fingerprints.
FOREIGN = {"_from_args", "_cache", "_getframe", "_exit", "_identity"}


def faults(own, source):
    """Each import that points up or loads numba too soon, and each private name of another's."""
    tree, found = ast.parse(source), []
    nodes = list(ast.walk(tree))
    defined = {n.name for n in nodes if isinstance(n, ast.FunctionDef | ast.ClassDef)}
    defined |= {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
    defined |= {
        n.attr for n in nodes if isinstance(n, ast.Attribute) and isinstance(n.ctx, ast.Store)
    }
    docstrings = {id(n.value) for n in nodes if isinstance(n, ast.Expr)}
    modules = []
    for node in nodes:
        match node:
            case ast.Import(names):
                modules += [alias.name for alias in names]
            case ast.ImportFrom(module, names, level):
                modules += [f"{'.' * level}{module}.{alias.name}" for alias in names]
            case ast.Constant(str(text)) if id(node) not in docstrings:
                modules += re.findall(r"csp_puzzles(?:\.\w+)+", text)
            case ast.Attribute(ast.Name("self") | ast.Call(ast.Name("super"))):
                pass
            case ast.Attribute(_, name) if re.match("_[^_]", name):
                found += {name} - defined - NAMED_TUPLES - FOREIGN
    for module in modules:
        package, *parts = module.split(".")
        if not package or (package in ("numba", "llvmlite") and "native" not in own):
            found.append(module)
        if package == "csp_puzzles" and own[0] in LAYERS:
            upward = parts[0] not in LAYERS[LAYERS.index(own[0]) :]
            no_puzzles = (own[0], parts[0]) == ("algebra", "engines")
            knows_the_past = (
                parts[0] == "compat" and own[0] != "compat" and own != ("api", "saving")
            )
            if upward or no_puzzles or knows_the_past or parts[-1].startswith("_"):
                found.append(module)
    if "native" not in own:
        found += [name for name in imports_of(tree.body) if re.search(r"\.native\.\w+\.", name)]
    return found


def imports_of(nodes):
    return [f"{n.module}.{a.name}" for n in nodes if isinstance(n, ast.ImportFrom) for a in n.names]


def test_no_modules_import_one_another_in_a_circle():
    """Even inside functions. Imports for types alone do not count."""
    names = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in FILES}
    needs = {}
    for name, path in names.items():
        tree = ast.parse(path.read_text())
        tree.body = [node for node in tree.body if not isinstance(node, ast.If)]
        imported = imports_of(ast.walk(tree))
        needs[name] = {*imported, *(each.rpartition(".")[0] for each in imported)} & names.keys()
    assert len(list(TopologicalSorter(needs).static_order())) == len(names)


def test_imports_point_down_and_private_names_stay_at_home():
    found = {
        path: faults(path.relative_to(PACKAGE).with_suffix("").parts, path.read_text())
        for path in FILES
    }
    assert {path: names for path, names in found.items() if names} == {}


@pytest.mark.parametrize(
    "source",
    [
        "from csp_puzzles.api.problem import Problem",
        "import_module('csp_puzzles.tasks.batch')",
        "from csp_puzzles.model.tiles.rules import _MOST_RULES",
        "puzzle._numbers",
        "import numba",
        "from csp_puzzles.engines.sweep.native.kernel import PAGE",
        "from . import plan",
    ],
)
def test_each_kind_of_fault_is_found(source):
    assert len(faults(("engines", "toy"), source)) == 1


def test_the_manual_names_the_layers_and_files_that_there_are():
    assert {path.relative_to(PACKAGE).parts[0] for path in FILES if path.parent != PACKAGE} == {
        *LAYERS[:-1]
    }
    assert all(
        ast.get_docstring(ast.parse(path.read_text())) for path in FILES if path.stem != "__main__"
    )
    page = (ROOT / "docs" / "architecture.md").read_text()
    assert re.findall(r"^\| `(\w+)(?:/|\.py)` ", page, re.M) == LAYERS
    for name in re.findall(r"`([\w/]+\.py)`", page):
        assert (PACKAGE / name).exists() or (ROOT / name).exists(), name


def public_functions():
    """Each public function and class, and each method that the manual names."""
    manual = (ROOT / "docs" / "python-api.md").read_text()
    for module in map(
        import_module, ("csp_puzzles", "csp_puzzles.constraints", "csp_puzzles.algebra")
    ):
        for thing in (getattr(module, name) for name in module.__all__):
            if inspect.isfunction(thing):
                yield thing
            elif inspect.isclass(thing) and not issubclass(thing, Exception):
                yield thing
                for name, method in inspect.getmembers(thing, inspect.isroutine):
                    if re.search(rf"[`.]{name}\(", manual) and inspect.getdoc(method):
                        yield from [method] * ("csp_puzzles" in method.__module__)


def test_public_docstrings_give_parameters_results_and_examples():
    missing = []
    for thing in public_functions():
        text, signature = inspect.getdoc(thing), inspect.signature(thing)
        words = ["Examples\n---", ">>> "]
        if inspect.isroutine(thing) and signature.return_annotation is not None:
            words.append("Returns\n---")
        if inspect.isroutine(thing) or "Parameters" in text:
            section = text.partition("Parameters\n---")[2].partition("Examples")[0]
            missing += [
                (thing, p)
                for p in signature.parameters
                if p != "self" and not re.search(rf"\b{p}\b", section)
            ]
        missing += [(thing, word) for word in words if word not in text]
    assert missing == []
