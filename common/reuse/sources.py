"""Digests of files and of source code. Comments and docstrings change no result, and no digest."""

import ast
import hashlib
import json
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

from .libraries import OUR_PACKAGE

_ROOT = Path(__file__).parents[2]
# Any work may run these, through a user's code if not through ours.
_CORE_FOLDERS = ("common", "theory", "envs", "baselines", "agents")
# It says what a policy's name stands for. It is reached through the catalogue, and not imported.
_CATALOGUE = f"{OUR_PACKAGE}.experiments.policies"
_DATA_SUFFIXES = (".toml", ".json", ".npz", ".safetensors")
# These only show results. So a changed caption or colour discards no stored work.
_ONLY_FOR_SHOWING = (
    "envs/render/",
    "common/measures.py",
    "common/numbers.py",
    "common/plots.py",
    "common/typesetting.py",
    "experiments/report/",
)
_DOCUMENTED = (ast.Module, ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef)


def files_digest(files: Mapping[str, bytes]) -> str:
    """A digest of files' names and contents."""
    hashes = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    return hashlib.sha256(json.dumps(hashes, sort_keys=True).encode()).hexdigest()[:20]


def imported_part(source: bytes) -> ast.Module | None:
    """What runs when a file is imported, without docstrings. None if it is not valid Python."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError, RecursionError):
        return None
    for node in ast.walk(tree):
        if isinstance(node, _DOCUMENTED) and ast.get_docstring(node, clean=False) is not None:
            del node.body[0]
    tree.body = [statement for statement in tree.body if not _only_in_a_script(statement)]
    return tree


def _only_in_a_script(statement: ast.stmt) -> bool:
    if not isinstance(statement, ast.If) or statement.orelse:
        return False
    return ast.unparse(statement.test) == "__name__ == '__main__'"


@cache
def code_digest(module: str) -> str:
    """A digest of this package's code and data on which the work of one of its modules can depend.

    That is the core folders, the catalogue of policies, and all that the module imports.
    """
    files = {path for folder in _CORE_FOLDERS for path in (_ROOT / folder).rglob("*")}
    waiting = [_file_of(module), _file_of(_CATALOGUE)]
    while waiting:
        path = waiting.pop()
        if path is not None and path not in files:
            files.add(path)
            waiting += map(_file_of, _relative_imports(path))
    contents = {}
    for path in files:
        name = path.relative_to(_ROOT).as_posix()
        if path.suffix in (".py", *_DATA_SUFFIXES) and not name.startswith(_ONLY_FOR_SHOWING):
            contents[name] = _content(path)
    return files_digest(contents)


@cache
def _content(path: Path) -> bytes:
    content = path.read_bytes().replace(b"\r\n", b"\n")
    tree = imported_part(content) if path.suffix == ".py" else None
    return ast.dump(tree).encode() if tree else content


def _file_of(module: str) -> Path | None:
    """A package's `__init__.py` holds no logic, so it has none here."""
    top, *parts = module.split(".")
    path = _ROOT.joinpath(*parts).with_suffix(".py")
    return path if top == OUR_PACKAGE and path.is_file() else None


def _relative_imports(path: Path) -> Iterator[str]:
    package = ".".join([OUR_PACKAGE, *path.relative_to(_ROOT).parts[:-1]])
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.ImportFrom) and node.level:
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield module
            yield from (f"{module}.{alias.name}" for alias in node.names)
