"""A digest of a problem, users' code and data included, that is the same in every process.

It is part of the checkpoint format: a change to what is digested makes stored checkpoints look
foreign. So the package's own objects count by their names and contents, never by their modules.
"""

import copyreg
import dataclasses
import hashlib
import io
import os
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from importlib import import_module
from pathlib import Path
from types import (
    CellType,
    CodeType,
    FunctionType,
    GetSetDescriptorType,
    MappingProxyType,
    MemberDescriptorType,
    MethodType,
    ModuleType,
)
from typing import Any

from csp_puzzles.model.added_fields import fields_in_use
from csp_puzzles.runtime.user_code import (
    Cached,
    attributes_in,
    globals_of,
    hidden_lookup,
    instructions,
    is_users,
    is_users_function,
    reduced,
    users_imports,
)

# What Python itself keeps in a class or a module, and no computation reads.
BOOKKEEPING = frozenset(
    """__module__ __doc__ __dict__ __weakref__ __slotnames__ __firstlineno__ __static_attributes__
    __annotations__ __annotate__ __annotate_func__ __annotations_cache__ __orig_bases__
    __parameters__ __type_params__ __abstractmethods__ _abc_impl __dataclass_params__
    __dataclass_fields__ __name__ __package__ __loader__ __spec__ __file__ __cached__ __path__
    __builtins__ __warningregistry__ __conditional_annotations__""".split()  # noqa: SIM905
)
_LOCKS = (type(threading.Lock()), type(threading.RLock()))


class NotCoveredError(Exception):
    """Some value cannot be digested in full. The message says which."""


def fingerprint(*parts: Any) -> str:
    try:
        return "whole:" + _Digests().of(parts).hex()
    except RecursionError:
        raise NotCoveredError("a value is nested too deeply") from None


def _hash(kind: str, parts: Iterable[bytes]) -> bytes:
    digest = hashlib.sha256(kind.encode() + b"\0")
    for part in parts:
        digest.update(len(part).to_bytes(8) + part)
    return digest.digest()


def is_ours(module: str | None) -> bool:
    return (module or "").partition(".")[0] == "csp_puzzles"


class _Digests:
    def __init__(self) -> None:
        self._open: dict[int, int] = {}  # the objects being digested, each with its depth
        self._done: dict[int, tuple[object, bytes]] = {}  # kept alive, so that no id is reused

    def of(self, thing: Any) -> bytes:
        kind = type(thing)
        if kind is str:
            return b"s" + str(thing).encode(errors="surrogatepass")
        if kind is bytes:
            return b"b" + bytes(thing)
        if kind in (int, bool, float):
            return f"{kind.__name__}{thing.hex() if kind is float else hex(thing)}".encode()
        if thing is None or thing is ... or thing is NotImplemented:
            return f"={thing}".encode()
        if id(thing) in self._open:
            return f"^{len(self._open) - self._open[id(thing)]}".encode()
        if id(thing) not in self._done:
            self._open[id(thing)] = len(self._open)
            name, parts = self._parts(thing)
            digests = map(self.of, parts)
            digest = _hash(name, sorted(digests) if name.endswith("set") else digests)
            self._done[id(thing)] = thing, b"#" + digest
            del self._open[id(thing)]
        return self._done[id(thing)][1]

    def _parts(self, thing: Any) -> tuple[str, Iterable[Any]]:
        """A name for the kind of thing, and all that it is made of."""
        kind = type(thing)
        if kind in (list, tuple, set, frozenset):
            return kind.__name__, thing
        if kind in (dict, MappingProxyType):
            return "dict", (part for item in thing.items() for part in item)
        if kind is CodeType:
            return "code", _code_parts(thing)
        if kind is CellType:
            with suppress(ValueError):  # it has no value yet
                return "cell", [thing.cell_contents]
            return "cell", []
        if kind is FunctionType:
            return "function", _function_parts(thing)
        if kind is MethodType:
            return "method", [thing.__func__, thing.__self__]
        if kind is Cached:
            return "cached", [thing.__wrapped__]
        if isinstance(thing, type):
            if not is_users(thing.__module__):
                return "class", _installed(str(thing.__module__), thing.__qualname__)
            return "class", [thing.__name__, kind, thing.__bases__, _members(thing)]
        if isinstance(thing, ModuleType):
            name = thing.__name__
            return "module", [_members(thing)] if is_users(name) else _installed(name, "")
        if kind in (staticmethod, classmethod):
            return kind.__name__, [thing.__func__]
        if kind is property:
            return "property", [thing.fget, thing.fset, thing.fdel]
        if kind is cached_property:
            return "cached property", [thing.func]
        if kind in (GetSetDescriptorType, MemberDescriptorType):
            return "slot", [thing.__name__]
        if kind in _LOCKS or (isinstance(thing, io.IOBase) and _is_only_written(thing)):
            return "no value", []
        return "object", [kind, *_state(thing)]


def _is_only_written(file: io.IOBase) -> bool:
    return file in (sys.stdout, sys.stderr) or file.closed or not file.readable()


def _members(holder: Any) -> dict[str, Any]:
    return {name: value for name, value in sorted(vars(holder).items()) if name not in BOOKKEEPING}


def _installed(module: str | None, name: str) -> list[Any]:
    """Installed code counts by its name and, unless it is Python's or ours, by its file."""
    if is_ours(module):
        return [name]
    file = getattr(sys.modules.get(module or ""), "__file__", None) or ""
    if (module or "").partition(".")[0] in sys.stdlib_module_names or not file.endswith(".py"):
        return [module, name]
    try:
        return [module, name, Path(file).read_bytes()]
    except OSError:
        raise NotCoveredError(f"the source of {module} cannot be read") from None


def _code_parts(code: CodeType) -> list[Any]:
    """All but its place in its file. Bytecode means other things in other versions of Python."""
    arguments = (code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount, code.co_flags)
    names = (code.co_names, code.co_varnames, code.co_freevars)
    body = (code.co_code, code.co_exceptiontable, code.co_consts)
    return [tuple(sys.version_info[:2]), arguments, names, body]


def _function_parts(function: FunctionType) -> list[Any]:
    code, module = function.__code__, function.__globals__.get("__name__")
    given = [function.__defaults__, function.__kwdefaults__, function.__closure__]
    if module == "functools" and hasattr(function, "registry"):  # singledispatch, less its cache
        return [function.registry]
    if not is_users_function(function):
        # A function that a library makes on request holds the request in its closure.
        made = "<locals>" in code.co_qualname
        return [*_installed(module, code.co_qualname), *([given, vars(function)] if made else [])]
    if lookup := hidden_lookup(function):
        raise NotCoveredError(lookup)
    try:
        imported = [import_module(name) for name in users_imports(function)]
    except (ImportError, ValueError):
        raise NotCoveredError(
            f"{function.__name__} imports a module that cannot be found"
        ) from None
    known = globals_of(function)
    words = {*known, *attributes_in(code)}
    outside: list[Any] = [sys.argv[1:] if "argv" in attributes_in(code) else None]
    if words & {"environ", "getenv"}:
        texts = (step.argval for step in instructions(code) if step.opname == "LOAD_CONST")
        names = [text for text in (*texts, *known.values()) if isinstance(text, str)]
        outside += [os.environ.get(name) for name in names]
        known = {name: value for name, value in known.items() if value is not os.environ}
    return [code, given, vars(function), known, imported, outside]


def _state(thing: Any) -> list[Any]:
    """An object's whole state, as pickle would save it. Its text is never used."""
    kind = type(thing)
    if is_ours(kind.__module__):
        if hasattr(kind, "_identity"):
            return [thing._identity()]
        if dataclasses.is_dataclass(thing):
            return list(fields_in_use(thing).values())
    # A class of the user's may leave out of its pickle something that it computes with.
    own = [getattr(thing, "__dict__", None)] if is_users(kind.__module__) else []
    if isinstance(thing, set | frozenset):
        return [set(thing), *own]
    try:
        saved: Any = (
            copyreg.dispatch_table[kind](thing)
            if kind in copyreg.dispatch_table
            else reduced(thing)
        )
    except Exception:
        raise NotCoveredError(f"the state of a {kind.__name__} cannot be read") from None
    if isinstance(saved, str):  # a constant that its module holds under this name
        return [saved, getattr(thing, "__module__", None), *own]
    make, arguments, state, items, pairs = [*saved, None, None, None][:5]
    return [make, arguments, state, list(items or ()), list(pairs or ()), *own]
