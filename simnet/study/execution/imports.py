"""The user's own modules that a protocol imports, found by reading its source."""

import ast
import sys
from collections.abc import Iterator
from importlib.machinery import ModuleSpec, PathFinder, all_suffixes
from pathlib import Path

_INSTALLED = ("site-packages", "dist-packages")


def module_files(name: str, folder: Path | None = None) -> dict[str, Path]:
    """The file of a top-level module, or all the code files of a package.

    Each key is the file's path relative to the folder in which the module was found.
    """
    spec = None if name in (*sys.stdlib_module_names, "simnet") else _find(name, folder)
    if spec is None:
        return {}
    if spec.submodule_search_locations is None:
        return {Path(spec.origin).name: Path(spec.origin)} if spec.origin else {}
    return {
        f"{name}/{path.relative_to(root).as_posix()}": path
        for root in spec.submodule_search_locations
        for path in sorted(Path(root).rglob("*"))
        if path.suffix != ".pyc" and path.name.endswith(tuple(all_suffixes())) and path.is_file()
    }


def is_installed(name: str, folder: Path | None = None) -> bool:
    """Whether a package manager installed the module, in which case every worker already has it."""
    if folder and (folder / f"{name}.py").is_file():
        return False
    spec = _find(name, folder)
    places = [spec.origin or "", *(spec.submodule_search_locations or ())] if spec else []
    return any(part in _INSTALLED for place in places for part in Path(place).parts)


def with_imports(files: dict[str, Path], folder: Path | None = None) -> dict[str, Path]:
    """These files, and everything they import from `folder` or elsewhere, except installed code."""
    files, unread, seen = dict(files), list(files.values()), set[str]()
    while unread:
        for name in _imported(unread.pop()):
            if name not in seen and not is_installed(name, folder):
                found = module_files(name, folder)
                unread += [path for place, path in found.items() if place not in files]
                files = found | files
            seen.add(name)
    return files


def _find(name: str, folder: Path | None) -> ModuleSpec | None:
    # importlib.util.find_spec is not used, because it returns any module that was imported earlier
    # under that name.
    spec = PathFinder.find_spec(name, [str(folder), *sys.path] if folder else sys.path)
    others = (finder.find_spec(name, None) for finder in sys.meta_path)  # editable installs
    return spec or next((found for found in others if found and found.has_location), None)


def _imported(path: Path) -> Iterator[str]:
    try:
        tree = ast.parse(path.read_bytes() if path.suffix == ".py" else b"")
    except (SyntaxError, ValueError):
        return  # a run that needs this file will say what is wrong with it
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]
