"""Tells a user's own code from installed code, which every process has in the same form."""

import dis
import sys
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any


def is_users(module: str | None) -> bool:
    top = (module or "").partition(".")[0]
    if top == "csp_puzzles" or (top in sys.stdlib_module_names and top != "__main__"):
        return False
    file = getattr(sys.modules.get(module or ""), "__file__", None)
    installed = {"site-packages", "dist-packages"} & set(Path(file or "").parts)
    return top == "__main__" or not installed


def instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """Those of a function, and of the functions and comprehensions inside it."""
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from instructions(constant)


@lru_cache(maxsize=1024)
def global_names(code: CodeType) -> list[str]:
    reads = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS")
    return sorted({step.argval for step in instructions(code) if step.opname in reads})


def globals_of(function: FunctionType) -> dict[str, Any]:
    """The global variables that a function reads."""
    known = function.__globals__
    return {name: known[name] for name in global_names(function.__code__) if name in known}
