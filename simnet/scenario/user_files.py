"""Runs a user's Python file like a script, and keeps its modules apart from those of other
files."""

import hashlib
import importlib
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType

from simnet.errors import InputError
from simnet.results.publishing import WouldWrite

_PREFIX = "simnet_user_"
GUARD = 'Put the lines that run simulations under `if __name__ == "__main__":`.'
STOPPED = "__simnet_stopped__"  # set in a module whose file did not run to its end
_running: set[tuple[int, Path]] = set()  # the files that each thread is running
_siblings: dict[str, ModuleType] = {}  # modules that these files imported from their own folders


def run_file(path: Path) -> ModuleType:
    """Runs the file again on every call, so that edits are seen and no globals are carried over.

    While result folders are read-only, the file stops where it would first write to one.
    """
    place = threading.get_ident(), path.resolve()
    if place in _running:
        raise InputError(f"{path.name} loads itself", GUARD)
    source = path.read_bytes()
    name = f"{_PREFIX}{hashlib.sha256(source).hexdigest()[:16]}"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    _running.add(place)
    try:
        with _importing_from(path.absolute().parent):
            exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
    except WouldWrite:
        setattr(module, STOPPED, True)
    finally:
        _running.discard(place)
    return module


def is_from_file(kind: type) -> bool:
    """Whether `run_file` made this class. If so, its module's name contains a hash of the file."""
    return kind.__module__.startswith(_PREFIX)


def forget_siblings() -> None:
    """Call this before a new scenario is loaded, so that its helper modules are reloaded too."""
    while _siblings:
        name, module = _siblings.popitem()
        if sys.modules.get(name) is module:
            del sys.modules[name]


def siblings() -> dict[str, ModuleType]:
    """The helper modules of the scenario that was loaded last."""
    return dict(_siblings)


@contextmanager
def using(modules: dict[str, ModuleType]) -> Iterator[None]:
    """Makes an `import` in a handler find the run's own modules, even if others were loaded
    later."""
    others = {name: sys.modules.get(name) for name in modules}
    sys.modules.update(modules)
    try:
        yield
    finally:
        for name, module in others.items():
            sys.modules.pop(name, None)
            sys.modules.update({name: module} if module else {})


@contextmanager
def _importing_from(folder: Path) -> Iterator[None]:
    importlib.invalidate_caches()
    hidden = {name: sys.modules.pop(name) for name in _shadowed_by(folder)}
    # Afterwards the rest of the program gets back its own modules of those names.
    restored = {
        name: module for name, module in hidden.items() if _siblings.get(name) is not module
    }
    before, cached = set(sys.modules), sys.dont_write_bytecode
    sys.path.insert(0, str(folder))
    sys.dont_write_bytecode = True  # cached bytecode can miss an edit made within the same second
    try:
        yield
    finally:
        sys.dont_write_bytecode = cached
        for name in [name for name in sys.modules if name not in before]:
            if _home(name) == folder:
                _siblings[name] = sys.modules[name]
        sys.path.remove(str(folder))
        sys.modules.update(restored)


def _shadowed_by(folder: Path) -> list[str]:
    """The user's modules that were loaded from elsewhere, but whose names also exist in
    `folder`."""
    tops = {
        top
        for top in {path.stem for path in folder.iterdir()} & sys.modules.keys()
        if top not in (*sys.stdlib_module_names, "simnet", "__main__")
        and (home := _home(top)) not in (None, folder)
        and not {"site-packages", "dist-packages"} & set(Path(home or "").parts)
        and PathFinder.find_spec(top, [str(folder)])
    }
    return [name for name in sys.modules if name.partition(".")[0] in tops]


def _home(name: str) -> Path | None:
    """The folder in which a module's top-level package was found."""
    top = getattr(sys.modules.get(name.partition(".")[0]), "__dict__", {})
    places = [*(top.get("__path__") or ()), top.get("__file__")]
    return Path(places[0]).absolute().parent if places[0] else None
