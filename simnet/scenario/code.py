"""Python objects that a scenario names: `file.py:Name` or `package.module:Name`."""

import importlib
import inspect
import traceback
from collections.abc import Callable
from datetime import date
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from simnet.engine.process import Process
from simnet.engine.protocol import Params, Protocol
from simnet.engine.stage import Stage
from simnet.errors import InputError, suggest
from simnet.moved import former_names
from simnet.observe.invariants import takes_world
from simnet.observe.judge import Judge
from simnet.plain import plain
from simnet.protocols import BUILT_IN, JUDGES
from simnet.results.publishing import WouldWrite
from simnet.scenario.user_files import GUARD, STOPPED, run_file

_HOW_TO_WAIT = "Use node.set_timer, or yield in the `run` method of a simnet.Process."


def find_protocol(name: str) -> type[Protocol]:
    key = "protocol.name"
    if ":" not in name and name not in BUILT_IN:
        fix = f"{suggest(name, BUILT_IN)} For your own, write file.py:Class."
        raise InputError(f"there is no protocol {name!r}", fix, key=key)
    return check_protocol(find_object(BUILT_IN.get(name, name), key))


def check_protocol(found: Any) -> type[Protocol]:
    """Refuse a class whose handlers would silently never run."""
    name = getattr(found, "__name__", f"a {type(found).__name__} object")
    refuse = partial(InputError, key="protocol.name")
    if not (isinstance(found, type) and issubclass(found, Protocol)):
        raise refuse(f"{name} is not a protocol", "Give a class that extends simnet.Protocol.")
    if not (isinstance(found.Params, type) and issubclass(found.Params, Params)):
        raise refuse(f"{name}.Params is not a class of parameters", "Make it extend simnet.Params.")
    handlers = [method for method in vars(Protocol) if method.startswith("on_")]
    _refuse_misspelt(found, [m for m in dir(found) if m.startswith("on")], handlers, 0.92)
    for method in dir(found):
        function = getattr(found, method, None)
        waits = inspect.isgeneratorfunction(function) or inspect.iscoroutinefunction(function)
        if method in handlers and waits:
            raise refuse(f"{name}.{method} cannot wait", _HOW_TO_WAIT)
        plain = method in ("error", "check", "measure") and inspect.isfunction(
            inspect.getattr_static(found, method)
        )
        if plain and "world" in inspect.signature(getattr(found, method)).parameters:
            raise refuse(f"{name}.{method} is not a class method", "Put @classmethod above it.")
    if issubclass(found, Process):
        _check_process(found)
    return found


def _check_process(found: type[Process]) -> None:
    """Checks the method names that are reserved only in a `Process`.

    Any other protocol may use the same names for its own purposes.
    """
    name, refuse = found.__name__, partial(InputError, key="protocol.name")
    for method in dir(found):
        function = getattr(found, method, None)
        if method in ("run", "on_request"):
            if inspect.iscoroutinefunction(function) or inspect.isasyncgenfunction(function):
                raise refuse(f"{name}.{method} cannot be async", "Use `def`, and yield events.")
        elif method == "invariant":
            on_class = isinstance(inspect.getattr_static(found, method), classmethod | staticmethod)
            if not (on_class and takes_world(found)):
                fix = "Write `def invariant(cls, world)`, with @classmethod above it."
                raise refuse(f"{name}.invariant would never be checked", fix)
        elif callable(function):
            for meant in get_close_matches(method, ["on_request", "invariant"], cutoff=0.92):
                if not hasattr(found, meant):
                    raise refuse(f"{name}.{method} would never be called", suggest(method, [meant]))


def _refuse_misspelt(
    found: type, methods: list[str], known: list[str], cutoff: float, key: str = "protocol.name"
) -> None:
    for method in methods:
        if method not in known and get_close_matches(method, known, cutoff=cutoff):
            cause = f"{found.__name__}.{method} would never be called"
            raise InputError(cause, suggest(method, known), key=key)


def _refuse_misspelt_override(found: type, base: type, key: str) -> None:
    """Refuses a method whose name is close to that of a base method which is not overridden."""
    own = [name for name, member in vars(found).items() if inspect.isfunction(member)]
    own = [name for name in own if not name.startswith("_") and not hasattr(base, name)]
    left = [n for n, v in vars(base).items() if inspect.isfunction(v) and getattr(found, n) is v]
    _refuse_misspelt(found, own, left, 0.83, key)


def with_code(
    protocol: type[Protocol], params: dict[str, Any], find: Callable[[str, str], Any]
) -> dict[str, Any]:
    """Returns the parameters, with each `file.py:name` replaced by the object that it names.

    This applies only to the parameters that the protocol lists in `code_keys`.
    """
    keys = getattr(protocol.Params, "code_keys", ())
    return {
        key: find(v, f"protocol.{key}") if key in keys and isinstance(v, str) and ":" in v else v
        for key, v in params.items()
    }


def find_stage(name: Any, key: str) -> type[Stage]:
    if isinstance(name, str) and ":" not in name:
        raise InputError(f"{name!r} does not name a class", "Write file.py:Class.", key=key)
    found = find_object(name, key) if isinstance(name, str) else name
    if not (isinstance(found, type) and issubclass(found, Stage)):
        fix = "Give a class that extends simnet.Stage."
        raise InputError(f"{getattr(found, '__name__', found)!r} is not a stage", fix, key=key)
    if not (isinstance(found.Params, type) and issubclass(found.Params, Params)):
        cause = f"{found.__name__}.Params is not a class of parameters"
        raise InputError(cause, "Make it extend simnet.Params.", key=key)
    if inspect.isgeneratorfunction(found.send):
        raise InputError(f"{found.__name__}.send cannot wait", "Use self.after.", key=key)
    _refuse_misspelt_override(found, Stage, key)
    return found


def find_judges(protocol: type[Protocol]) -> list[type[Judge]]:
    """The built-in judges, followed by those that the protocol or any of its bases lists."""
    judges = [find_object(name, "protocol") for name in JUDGES]
    for base in reversed(protocol.__mro__):
        listed = vars(base).get("judges", ())
        listed = listed if isinstance(listed, list | tuple) else [listed]
        # A protocol that was written for version 0.1 may use this name for something else.
        if any(isinstance(item, type | Judge) for item in listed):
            for item in listed:
                if not (isinstance(item, type) and issubclass(item, Judge)):
                    cause = f"{base.__name__}.judges holds something other than a judge class"
                    fix = "List classes that extend simnet.Judge."
                    raise InputError(cause, fix, key="protocol.name")
                _refuse_misspelt_override(item, Judge, "protocol.name")
            judges += listed
    return judges


def name_of(protocol: Any) -> str:
    """How a scenario would name this class or function."""
    for name, target in BUILT_IN.items():
        module, _, attribute = target.partition(":")
        if str(protocol.__module__).startswith(module) and protocol.__name__ == attribute:
            return name
    try:
        return f"{inspect.getfile(protocol)}:{protocol.__qualname__}"
    except (TypeError, OSError):  # it was typed at an interactive prompt
        return f"{protocol.__module__}:{protocol.__qualname__}"


def with_names(data: Any) -> Any:
    """Replaces each class or function in a scenario by the name that a scenario file would use."""
    if isinstance(data, dict):
        return {key: with_names(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [with_names(item) for item in data]
    if isinstance(data, type) or inspect.isroutine(data):
        return name_of(data)
    if isinstance(data, BaseModel):
        return with_names(data.model_dump(exclude_unset=True))
    return data if data is None or isinstance(data, str | int | float | date) else plain(data)


def find_object(name: str, key: str) -> Any:
    source, _, attribute = name.rpartition(":")
    try:
        module = (
            run_file(Path(source)) if source.endswith(".py") else importlib.import_module(source)
        )
    except WouldWrite:
        raise InputError(f"importing {source} would write results", GUARD, key=key) from None
    except Exception as error:
        cause = f"{source} cannot be loaded ({type(error).__name__}: {error})"
        lines = [
            f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == source
        ]
        if isinstance(error, SyntaxError):
            lines = [error.lineno]
        if lines:
            raise InputError(cause, "Correct that line.", file=source, line=lines[-1]) from None
        raise InputError(cause, "Check the name and the path.", key=key) from None
    if not hasattr(module, attribute):
        if hasattr(module, STOPPED):
            cause = f"{source} would write results before it defines {attribute!r}"
            raise InputError(cause, GUARD, key=key)
        names = [name for name in vars(module) if not name.startswith("_")]
        raise InputError(
            f"{source} does not define {attribute!r}", suggest(attribute, names), key=key
        )
    return getattr(module, attribute)


__getattr__ = former_names(__name__)
