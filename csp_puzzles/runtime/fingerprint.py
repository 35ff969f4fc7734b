"""A digest of a problem, users' functions included, that is the same in every process."""

import hashlib
from collections.abc import Mapping, Set
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from csp_puzzles.runtime.user_code import is_users


def fingerprint(*parts: Any) -> str:
    """What cannot be described by value is described by its address, and so never matches."""
    return hashlib.sha256(repr(_describe(parts, ())).encode()).hexdigest()


def _describe(thing: Any, within: tuple[int, ...]) -> Any:
    if id(thing) in within:
        return "itself"
    again = partial(_describe, within=(*within, id(thing)))
    if isinstance(thing, list | tuple):
        return [again(item) for item in thing]
    if isinstance(thing, Mapping):
        return sorted((repr(again(key)), repr(again(value))) for key, value in thing.items())
    if isinstance(thing, Set):
        return sorted(repr(again(item)) for item in thing)
    if isinstance(thing, CodeType):
        return thing.co_code, thing.co_names, again(thing.co_consts)
    if isinstance(thing, partial):
        return again((thing.func, thing.args, thing.keywords))
    if isinstance(thing, MethodType):
        return again((thing.__func__, thing.__self__))
    if isinstance(thing, ModuleType):
        return again(_members(thing)) if is_users(thing.__name__) else thing.__name__
    if isinstance(thing, FunctionType | type) and not is_users(thing.__module__):
        return thing.__qualname__
    if isinstance(thing, FunctionType):
        used = {n: thing.__globals__[n] for n in _names(thing.__code__) if n in thing.__globals__}
        cells = [cell.cell_contents for cell in thing.__closure__ or ()]
        return again((thing.__code__, thing.__defaults__, thing.__kwdefaults__, cells, used))
    if isinstance(thing, type):
        return again((thing.__bases__, _members(thing)))
    if isinstance(thing, staticmethod | classmethod | property):
        return again(thing.fget if isinstance(thing, property) else thing.__func__)
    if is_users(type(thing).__module__) and hasattr(thing, "__dict__"):
        return again((type(thing), vars(thing)))
    # An array's own text leaves out its middle.
    return repr(thing.tolist() if hasattr(thing, "tolist") else thing)


def _members(holder: Any) -> dict[str, Any]:
    return {
        name: value
        for name, value in vars(holder).items()
        if not name.startswith(("__", "_abc")) or name in ("__init__", "__call__")
    }


def _names(code: CodeType) -> set[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)
