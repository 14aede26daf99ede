"""Loads and checks a scenario from a file, a bundled name or a dict."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from simnet.engine.protocol import Protocol
from simnet.errors import InputError, suggest
from simnet.formats.yaml_file import load_yaml, parse_yaml_value
from simnet.results.publishing import is_same_file
from simnet.scenario.bundled import FOLDERS, bundled
from simnet.scenario.code import check_protocol, find_object, find_protocol, name_of, with_code
from simnet.scenario.merging import assign, merge
from simnet.scenario.problems import validate
from simnet.scenario.schema import Schema
from simnet.scenario.user_files import forget_siblings, is_from_file

Origins = dict[str, tuple[str | None, int | None]]  # dotted key -> file and line

_FILE_KEYS = (
    *("topology.file", "topology.trace", "topology.movement", "topology.attributes"),
    *("topology.positions", "topology.positions.file", "readings.file"),
    *("churn.availability", "churn.availability.file", "links.latency.matrix"),
)
_MOST_FILES = 200


@dataclass
class Scenario:
    settings: Schema
    protocol: type[Protocol]
    params: Any
    data: dict[str, Any]  # as written, with `extends` merged in and every path made absolute
    origins: Origins
    file: str | None = None
    sources: tuple[Path, ...] = ()  # the files that were merged
    as_read: dict[str, Any] | None = None  # `data` as it was in `file`, before any override

    def reads(self) -> list[str]:
        """Every file that the scenario comes from or names."""
        found = [str(path) for path in self.sources]

        def note(path: str) -> str:
            found.append(path)
            return path

        map_files("", self.data, note)
        return found

    def is_file(self, path: Path, apart_from: str | None = None) -> bool:
        """Whether the scenario was read from `path`, with no overrides outside of `apart_from`."""
        if self.as_read is None or not is_same_file(self.file or "", path):
            return False
        keys = (self.data.keys() | self.as_read.keys()) - {apart_from}
        return all(self.data.get(key) == self.as_read.get(key) for key in keys)

    def located(self) -> Any:
        """A context manager that adds to an error the file and line where its key was set."""
        return _located(self.origins, self.file)


Source = Scenario | Mapping[str, Any] | str | os.PathLike[str]


def load(
    source: Source,
    overrides: Mapping[str, Any] | None = None,
    *,
    seed: int | None = None,
    protocol: type[Protocol] | str | None = None,
) -> Scenario:
    """Loads and checks a scenario.

    `overrides` maps dotted keys to values. Any paths in it are relative to the working folder.
    """
    origins: Origins = {}
    sources: list[Path] = []
    if not isinstance(source, Scenario):
        forget_siblings()
    file, given = (
        None,
        None if protocol is None or isinstance(protocol, str) else check_protocol(protocol),
    )
    if isinstance(source, Scenario):
        data, origins, file = source.data, dict(source.origins), source.file
        sources += source.sources
        if protocol is None and not any(
            k in ("protocol", "protocol.name") for k in overrides or ()
        ):
            given = source.protocol
    elif isinstance(source, Mapping):
        data = _plain(source)
        # These keys have no file, and an error in one must not point to a preset that it replaces.
        own: Origins = dict.fromkeys(_dotted_keys(data), (None, None))
        data = _extend(data, Path.cwd(), origins, own, [], sources)
    else:
        path = _find(os.fspath(source), Path(), ("scenarios",))
        data, file = _read(path, origins, [], sources), str(path)
        sources.append(path)
    as_read = source.as_read if isinstance(source, Scenario) else data

    changes = {**(overrides or {}), **({} if seed is None else {"seed": seed})}
    if isinstance(protocol, str):
        changes["protocol.name"] = protocol
    for key, value in changes.items():
        if key.split(".")[0] == "extends":
            fix = "Write a file with `extends: [SCENARIO, PRESET]`, and run that."
            raise InputError(
                "this key cannot be set here, because files are merged before any --set",
                fix,
                file="--set",
                key=key,
            )
        origins = {k: v for k, v in origins.items() if not f"{k}.".startswith(f"{key}.")}
        origins[key] = "--set", None
        try:
            data = assign(data, key.split("."), _absolute(key, _plain(value), Path.cwd()))
        except InputError as error:
            error.file, error.key = error.file or "--set", None if error.line else key
            raise
    with _located(origins, file):
        settings, kind, params, data = _check(data, given, protocol is not None)
    return Scenario(settings, kind, params, data, origins, file, tuple(sources), as_read)


def with_fresh_code(scenario: Scenario) -> Scenario:
    """Runs the protocol's file again, so that two runs do not share that file's globals.

    If the file has been changed or removed since it was loaded, the original class is kept.
    """
    if is_from_file(scenario.protocol):
        with suppress(InputError):
            fresh = load(scenario, protocol=scenario.settings.protocol.name)
            if fresh.protocol.__module__ == scenario.protocol.__module__:
                return fresh
    return scenario


def parse_overrides(assignments: list[str]) -> dict[str, Any]:
    """Parses the command line's `KEY=VALUE` assignments, in which each value is YAML."""
    overrides: dict[str, Any] = {}
    for text in assignments:
        key, equals, value = text.partition("=")
        if not equals or not key.strip():
            raise InputError(
                f"{text!r} does not set a key to a value", "Write KEY=VALUE.", file="--set"
            )
        try:
            overrides.pop(key.strip(), None)
            overrides[key.strip()] = parse_yaml_value(value)
        except InputError as error:
            raise InputError(error.cause, error.fix, file="--set", key=key) from None
    return overrides


def map_files(key: str, value: Any, change: Callable[[str], str]) -> Any:
    """A copy of the `value` at a dotted key ("" for a whole scenario), with each path changed."""
    if key.startswith("sweep.baseline."):  # one of the values in `sweep.vary`
        return map_files(key.removeprefix("sweep.baseline."), value, change)
    if isinstance(value, dict):
        if key == "sweep.vary" or key.startswith("sweep.vary."):
            return {k: map_files(f"sweep.vary.{k}", v, change) for k, v in value.items()}
        return {k: map_files(f"{key}.{k}".lstrip("."), v, change) for k, v in value.items()}
    if key.startswith("sweep.vary.") and isinstance(value, list):
        return [map_files(key.removeprefix("sweep.vary."), item, change) for item in value]
    if key == "stages" and isinstance(value, list):
        return [map_files(key, item, change) for item in value]
    if isinstance(value, str) and key in _FILE_KEYS:
        return change(value)
    if isinstance(value, str) and key.split(".")[0] in ("protocol", "stages") and ".py:" in value:
        path, _, name = value.rpartition(":")
        return f"{change(path)}:{name}"
    return value


def _absolute(key: str, value: Any, folder: Path) -> Any:
    return map_files(key, value, lambda path: os.path.abspath(folder / os.path.expanduser(path)))


def _plain(value: Any) -> Any:
    """A copy of data from Python, in the types that YAML would give."""
    if isinstance(value, Mapping):
        return {_plain(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if hasattr(value, "tolist"):
        return value.tolist()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _check(
    data: dict[str, Any], protocol: type[Protocol] | None, replaces: bool
) -> tuple[Schema, type[Protocol], Any, dict[str, Any]]:
    settings = validate(Schema, data)
    extra = dict(settings.protocol.model_extra or {})
    if protocol is None:
        protocol = find_protocol(settings.protocol.name)
    elif replaces:
        # Drop the parameters that belong only to the protocol that is replaced.
        if "name" in settings.protocol.model_fields_set:
            theirs = find_protocol(settings.protocol.name).Params.model_fields
            extra = {
                k: v
                for k, v in extra.items()
                if k in protocol.Params.model_fields or k not in theirs
            }
        data = {**data, "protocol": {"name": name_of(protocol), **extra}}
    extra = with_code(protocol, extra, find_object)
    return settings, protocol, validate(protocol.Params, extra, ("protocol",)), data


def _find(name: str, folder: Path, kinds: tuple[str, ...]) -> Path:
    path = folder / name
    known = {key: value for kind in reversed(kinds) for key, value in bundled(kind).items()}
    if os.path.isfile(path) or (os.path.exists(path) and name not in known):
        return path / "scenario.yaml" if os.path.isfile(path / "scenario.yaml") else path
    if name in known:
        return known[name]
    hint = suggest(Path(name).stem, known)
    fix = f"Check the path, or use a bundled name. {hint}"
    raise InputError(f"there is no file or bundled scenario {name!r}", fix)


def _read(path: Path, origins: Origins, chain: list[Path], seen: list[Path]) -> dict[str, Any]:
    data, lines = load_yaml(path)
    if not isinstance(data, dict):
        fix = (
            "A scenario consists of keys, such as `topology: {file: net.csv}`. For a graph, use "
            "`simnet detect`."
        )
        raise InputError("this file is not a scenario", fix, file=path, line=1)
    own: Origins = {".".join(map(str, key)): (str(path), line) for key, line in lines.items()}
    return _extend(data, path.parent, origins, own, [*chain, path.resolve()], seen)


def _dotted_keys(data: dict[str, Any]) -> Iterator[str]:
    for key, value in data.items():
        yield str(key)
        if isinstance(value, dict):
            yield from (f"{key}.{inner}" for inner in _dotted_keys(value))


def _extend(
    data: dict[str, Any],
    folder: Path,
    origins: Origins,
    own: Origins,
    chain: list[Path],
    seen: list[Path],
) -> dict[str, Any]:
    names = data.pop("extends", None) or []
    merged: dict[str, Any] = {}
    with _located(own, None):
        for name in names if isinstance(names, list) else [names]:
            if not isinstance(name, str):
                raise InputError(f"{name!r} is not a file name", "Give a path.", key="extends")
            try:
                path = _find(name, folder, FOLDERS[::-1])
            except InputError as error:
                raise InputError(error.cause, error.fix, key="extends") from None
            if path.resolve() in chain:
                loop = " -> ".join(step.name for step in (*chain, path))
                raise InputError(
                    f"the files form a cycle: {loop}",
                    "Remove one of these files from `extends`.",
                    key="extends",
                )
            seen.append(path)
            if len(seen) > _MOST_FILES:
                cause = f"more than {_MOST_FILES} files are merged"
                raise InputError(cause, "Use fewer files.", key="extends")
            merged = merge(merged, _read(path, origins, chain, seen))
        origins.update(own)
        return merge(merged, _absolute("", data, folder))


@contextmanager
def _located(origins: Origins, file: str | None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if error.file is None:
            key = error.key or ""
            while key and key not in origins:
                # The block `a` may exist only because of `--set a.b=1`.
                inner = [k for k in origins if k.startswith(f"{key}.")]
                key = inner[-1] if inner else key.rpartition(".")[0]
            error.file, error.line = origins.get(key, (file, None)) if key else (file, None)
        raise
