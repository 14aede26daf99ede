"""Merges one scenario into another, for both `extends` and `--set`.

Mappings are merged key by key, and any other value replaces the old one. Choosing a different
alternative, such as a `file` in place of a `generator`, or another protocol, removes the keys that
belonged only to the old alternative.
"""

from typing import Any, get_args

from pydantic import BaseModel

from simnet.errors import InputError
from simnet.protocols import DEFAULT
from simnet.scenario.code import find_protocol
from simnet.scenario.schema import ProtocolChoice, Schema
from simnet.scenario.study import Sweep
from simnet.scenario.topology import Topology

# These mappings are replaced as a whole. Merging them could mix two different sets of nodes.
_WHOLE = ("values", "vary")
_DOTTED = ("vary", "baseline")  # mappings in the `sweep` block whose keys contain dots


def models_in(annotation: Any) -> list[type[BaseModel]]:
    """The settings classes inside a type such as `list[Event] | None`."""
    if (
        isinstance(annotation, type)
        and not get_args(annotation)
        and issubclass(annotation, BaseModel)
    ):
        return [annotation]
    return [model for part in get_args(annotation) for model in models_in(part)]


def child_model(model: Any, key: Any) -> Any:
    if model is None or isinstance(key, int):
        return model
    field = model.model_fields.get(key)
    return next(iter(models_in(field.annotation)), None) if field else None


def merge(base: Any, over: Any, model: Any = Schema) -> Any:
    if model is ProtocolChoice:
        base, over = ({"name": v} if isinstance(v, str) else v for v in (base, over))
    if isinstance(over, dict):
        base = _with_file_key(base, model)
    if not (isinstance(base, dict) and isinstance(over, dict)):
        return over
    merged = {key: value for key, value in base.items() if key not in _outdated(base, over, model)}
    for key, value in over.items():
        whole = key in _WHOLE or key not in merged or (model is Sweep and key in _DOTTED)
        merged[key] = value if whole else merge(merged[key], value, child_model(model, key))
    return merged


def assign(data: Any, path: list[str], value: Any, model: Any = Schema) -> Any:
    """Returns `data` with `value` set at the path of a dotted key.

    A number in the path is an index into a list. The value None removes the key.
    """
    if not path:
        return merge(data, value, model)
    key, rest = path[0], path[1:]
    if model is Sweep and key in _DOTTED and rest:
        return {**(data or {}), key: {**((data or {}).get(key) or {}), ".".join(rest): value}}
    if model is Sweep and key == "baseline" and value is not None:  # it names one cell
        return {**(data or {}), key: value}
    if isinstance(data, list):
        if not (key.isdecimal() and int(key) < len(data)):
            raise InputError(
                f"this list has no item {key!r}", f"Give an index from 0 to {len(data) - 1}."
            )
        return [assign(v, rest, value, model) if i == int(key) else v for i, v in enumerate(data)]
    if model is ProtocolChoice and isinstance(data, str):
        data = {"name": data}
    data = _with_file_key(data, model)
    data = data if isinstance(data, dict) else {}
    actual = next((known for known in data if str(known) == key), key)
    if value is None and (not rest or actual not in data):
        return {known: item for known, item in data.items() if known != actual}
    inner = assign(data.get(actual), rest, value, child_model(model, key))
    outdated = _outdated(data, {actual: inner}, model)
    return {**{k: v for k, v in data.items() if k not in outdated}, actual: inner}


def _with_file_key(data: Any, model: Any) -> Any:
    """Turns a bare path into `{file: path}`, so that it is kept when options are merged in."""
    return (
        {"file": data} if isinstance(data, str) and getattr(model, "bare", "") == "file" else data
    )


def _outdated(base: dict[Any, Any], over: dict[Any, Any], model: Any) -> list[str]:
    if model is ProtocolChoice and "name" in over:
        old, new = base.get("name", DEFAULT), over["name"]
        if old == new or not (isinstance(old, str) and isinstance(new, str)):
            return []
        kept = find_protocol(new).Params.model_fields
        return [key for key in find_protocol(old).Params.model_fields if key not in kept]
    chosen = [key for key in getattr(model, "one_of", ()) if over.get(key) is not None]
    if not chosen:
        return []
    outdated = [key for key in model.one_of if key not in chosen]
    outdated += [key for key, owners in model.belongs_to.items() if chosen[0] not in owners]
    if model is Topology and over.get("generator") != base.get("generator"):
        outdated.append("args")
    return outdated
