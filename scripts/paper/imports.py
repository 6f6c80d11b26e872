"""The project's source files that a script runs, found from its imports without running it.

A rule lists these among its inputs, so that an edit reruns just the results that it can change.
"""

import ast
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

SOURCES = Path(__file__).resolve().parents[1]


def source_files(script: Path, without: Sequence[Path] = ()) -> list[Path]:
    """`script` and the modules that it imports, directly or not, but never by way of `without`."""
    found: set[Path] = set()
    waiting = [script.resolve()]
    while waiting:
        file = waiting.pop()
        if file not in found and not any(file.is_relative_to(left.resolve()) for left in without):
            found.add(file)
            waiting.extend(_imported_by(file))
    return sorted(found)


@cache
def _tree(file: Path) -> ast.Module:
    return ast.parse(file.read_bytes(), file)


@cache
def _imported_by(file: Path) -> list[Path]:
    nodes = list(_running(_tree(file)))
    names: list[str] = []
    modules: dict[str, str] = {}
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            modules |= {a.asname or a.name: f"{_origin(node, file)}.{a.name}" for a in node.names}
            names += [f"{_origin(node, file)}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Import):
            for alias in node.names:
                top = alias.name.partition(".")[0]
                modules[alias.asname or top] = alias.name if alias.asname else top
                names.append(alias.name)
    # A package gathers many modules. Only those count whose names are used, as in hl.advect.
    for node in nodes:
        if isinstance(node, ast.Attribute):
            head, _, rest = ast.unparse(node).partition(".")
            if head in modules:
                names.append(f"{modules[head]}.{rest}")
    return [found for name in set(names) for found in _defining(name)]


def _running(node: ast.AST) -> Iterator[ast.AST]:
    """All nodes but those that only a type checker reads."""
    yield node
    if isinstance(node, ast.If) and ast.unparse(node.test).split(".")[-1] == "TYPE_CHECKING":
        children: list[ast.AST] = list(node.orelse)
    else:
        children = list(ast.iter_child_nodes(node))
    for child in children:
        yield from _running(child)


def _origin(node: ast.ImportFrom, file: Path) -> str:
    package = file.parents[node.level - 1].relative_to(SOURCES).parts if node.level else ()
    return ".".join([*package, *filter(None, [node.module])])


def _defining(dotted: str) -> list[Path]:
    """The files behind a name such as hyperlcs.flows.duffing; none for another project's."""
    folder, parts = SOURCES, dotted.split(".")
    while parts and (folder / parts[0] / "__init__.py").exists():
        folder /= parts.pop(0)
    if folder == SOURCES or not parts:
        return []
    if (module := folder / f"{parts[0]}.py").exists():
        return [module]
    package = max(folder.glob("__init__.py*"))  # the stub, if the package loads its names lazily
    for node in ast.walk(_tree(package)):
        if isinstance(node, ast.ImportFrom):
            for alias in node.names:
                if (alias.asname or alias.name) == parts[0]:
                    return _defining(".".join([_origin(node, package), alias.name, *parts[1:]]))
    # The package defines the name itself, or finds it in a way that can't be followed here.
    return [] if parts[0].startswith("__") else sorted(folder.rglob("*.py"))
