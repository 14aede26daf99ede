"""Runs a user's Python file as a script would run, without mixing its modules with another's."""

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
_running: set[tuple[int, Path]] = set()  # the files under way, by thread
_siblings: dict[str, ModuleType] = {}  # modules that such files have imported from beside them


def run_file(path: Path) -> ModuleType:
    """Afresh each time, so that neither an edit nor an earlier run's globals are carried over.

    While folders are read-only, the file stops where it would first write one.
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
    """Whether `run_file` made this class. The name of its module then tells the file's contents."""
    return kind.__module__.startswith(_PREFIX)


def forget_siblings() -> None:
    """Call this before a new scenario is loaded, so that its helper modules start afresh too."""
    while _siblings:
        name, module = _siblings.popitem()
        if sys.modules.get(name) is module:
            del sys.modules[name]


def siblings() -> dict[str, ModuleType]:
    """Those of the scenario that was loaded last."""
    return dict(_siblings)


@contextmanager
def using(modules: dict[str, ModuleType]) -> Iterator[None]:
    """An `import` inside a handler must find the run's own modules, whatever was loaded since."""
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
    """Modules of the user's that came from elsewhere, and whose names `folder` has too."""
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
