"""A short hash of a method's or a plugin's code, whatever its comments, docstrings and layout.

It covers the files of the method's class and its bases, and the helpers that they import, at any
depth: your own uninstalled modules, those of the method's own package, and `sim.methods`. What one
of our methods imports from the rest of `sim` counts too, but is not followed further.
"""

import ast
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from copy import copy
from functools import lru_cache
from hashlib import sha256
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import resolve_name
from inspect import unwrap
from pathlib import Path
from types import CodeType
from typing import Any

from sim.experiments.checking.targets import INSTALLED
from sim.experiments.studies.plugins import Plugin
from sim.methods.base import Method

# Every method rests on these, so they would tell no method's change from another's.
GROUND = {"sim", "sim.compiled", "sim.errors", "sim.methods", "sim.methods.base"}
GROUND |= {"sim.methods.state", "sim.simulation.base"}


def row_fingerprint(
    method: Method, plugins: Sequence[Plugin], of: Callable[[Any], str] | None = None
) -> str:
    """That of the method and, after a plus, one of the user's plugins. `of` may remember some."""
    of = of or fingerprint
    own, others = of(type(method)), " ".join(of(one.code) for one in plugins if one.target)
    return f"{own}+{sha256(others.encode()).hexdigest()[:8]}" if others else own


def fingerprint(code: Any) -> str:
    """Of a class or a function."""
    kind = code if hasattr(code, "__qualname__") else getattr(code, "func", type(code))
    lineage = [
        own
        for own in getattr(kind, "__mro__", [kind])
        if own.__module__ not in {*GROUND, "abc", "builtins"}
    ]
    homes = {own.__module__ for own in lineage}
    texts, waiting, seen = [getattr(kind, "__qualname__", "")], sorted(homes), set(homes)
    while waiting:
        name = waiting.pop()
        if (tree := _tree(name)) is None:
            texts += [_compiled(own, set()) for own in lineage if own.__module__ == name]
            continue
        if name in homes:
            tree = _without_other_methods(tree, name, lineage)
        texts.append(_text(tree))
        if not name.startswith("sim.") or name.startswith("sim.methods."):
            helpers = {own for own in _imports(tree, name) if _is_helper(own, name, homes)}
            waiting += helpers - seen
            seen |= helpers
    return sha256("\0".join(sorted(texts)).encode()).hexdigest()[:12]


def _is_helper(name: str, importer: str, homes: set[str]) -> bool:
    package = name.partition(".")[0]
    if package == "sim":
        is_near = importer.startswith("sim.") or name.startswith("sim.methods.")
        return is_near and name not in GROUND and _source(name) is not None
    file = _source(name)
    is_own = any(home.partition(".")[0] == package for home in homes)
    return file is not None and (is_own or not _is_installed(file))


def _is_installed(file: Path) -> bool:
    return "site-packages" in file.parts or any(map(file.is_relative_to, INSTALLED))


def _imports(tree: ast.Module, module: str) -> Iterator[str]:
    """The names that may be modules, also of imports inside functions."""
    package = getattr(_spec(module), "parent", None)
    for node in _import_statements(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
            continue
        with suppress(ImportError):
            base = resolve_name("." * node.level + (node.module or ""), package)
            yield from (base, *(f"{base}.{alias.name}" for alias in node.names))


def _spec(name: str) -> ModuleSpec | None:
    """Find a module without running it."""
    if name in sys.modules:
        return getattr(sys.modules[name], "__spec__", None)
    parent = name.rpartition(".")[0]
    if not parent:
        return PathFinder.find_spec(name)
    spec = _spec(parent)
    folders = spec and spec.submodule_search_locations
    return PathFinder.find_spec(name, folders) if folders else None


def _source(name: str) -> Path | None:
    spec = _spec(name)
    return Path(spec.origin) if spec and spec.origin and spec.origin.endswith(".py") else None


# An edited file is not the code that runs until its module is loaded again, which makes a new spec.
_loaded_trees: dict[str, tuple[ModuleSpec | None, ast.Module | None]] = {}


def _tree(name: str) -> ast.Module | None:
    spec, file = _spec(name), _source(name)
    if name not in _loaded_trees or _loaded_trees[name][0] is not spec:
        _loaded_trees[name] = spec, None
        with suppress(OSError, SyntaxError, ValueError):
            _loaded_trees[name] = spec, _parsed(file.read_bytes()) if file else None
    return _loaded_trees[name][1]


def _parsed(source: bytes) -> ast.Module:
    tree = ast.parse(source)
    for node in _statements(tree):
        if isinstance(body := getattr(node, "body", None), list):
            body[:] = [own for own in body if not _is_prose(own)]
    return tree


def _is_prose(node: ast.stmt) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """The node and the statements within it. This skips expressions, which are far more."""
    yield node
    for block in ("body", "orelse", "finalbody", "handlers", "cases"):
        for child in getattr(node, block, ()):
            yield from _statements(child)


def _import_statements(tree: ast.Module) -> list[ast.Import | ast.ImportFrom]:
    return [own for own in _statements(tree) if isinstance(own, ast.Import | ast.ImportFrom)]


def _without_other_methods(tree: ast.Module, module: str, lineage: list[type]) -> ast.Module:
    """Methods may share a file. Leave out those that nothing else in it mentions."""
    others = {
        name
        for name, own in vars(sys.modules[module]).items()
        if isinstance(own, type) and issubclass(own, Method) and own not in lineage
    }
    aside = {own for own in tree.body if isinstance(own, ast.ClassDef) and own.name in others}
    while aside:
        kept = copy(tree)
        kept.body = [own for own in tree.body if own not in aside]
        mentioned = {own.id for own in ast.walk(kept) if isinstance(own, ast.Name)}
        if not (needed := {own for own in aside if own.name in mentioned}):
            return kept
        aside -= needed
    return tree


@lru_cache(maxsize=256)
def _text(tree: ast.Module) -> str:
    return ast.unparse(tree)


def _compiled(thing: object, seen: set[int]) -> str:
    """Stands in for the source of what has no file, such as a class in a notebook."""
    if isinstance(thing, str | bytes | int | float | None):
        return repr(thing)
    if isinstance(thing, tuple | frozenset):
        parts = [_compiled(own, seen) for own in thing]
        return repr(parts if isinstance(thing, tuple) else sorted(parts))
    if id(thing) in seen:
        return ""
    seen.add(id(thing))
    if isinstance(thing, CodeType):
        return _compiled((thing.co_code, thing.co_names, thing.co_consts), seen)
    if isinstance(thing, type):
        members = vars(thing).items()
        return repr([(name, _compiled(own, seen)) for name, own in members if _is_code(name, own)])
    function = unwrap(getattr(thing, "fget", thing))  # type: ignore[arg-type]
    if not (code := getattr(function, "__code__", None)):
        return ""
    scope, home = getattr(function, "__globals__", {}), function.__module__
    used = [scope.get(name) for name in _names(code)]
    near = tuple(own for own in used if getattr(own, "__module__", home) == home)
    return _compiled((code, getattr(function, "__defaults__", None), near), seen)


def _is_code(name: str, member: object) -> bool:
    """Python's own notes on a class, such as its docstring and line, are not."""
    return callable(member) or not name.startswith("__")


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)
