"""The scenario reference, generated from the schema so that it cannot drift."""

import inspect
import json
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from simnet.dynamics.targets import Targets
from simnet.engine.protocol import FIRST_NODE
from simnet.moved import former_names
from simnet.observe.expect import Bounds
from simnet.protocols import BUILT_IN
from simnet.randomness import Distribution
from simnet.scenario.code import find_protocol
from simnet.scenario.merging import models_in
from simnet.scenario.schema import Schema

_INTRO = """# Scenario reference

Every key of a scenario. [scenarios.md](../guides/scenarios.md) explains how they are put together.
This page is written by `simnet schema --markdown`; change the settings' docstrings, not the page.
"""
# Used in many places, so described once.
_SHARED: dict[type[BaseModel], str] = {
    Distribution: "distribution",
    Targets: "targets",
    Bounds: "bounds",
}


def markdown() -> str:
    sections = [_INTRO, _section("Top level", "", _rows(Schema, "", nested=False))]
    for key, field in Schema.model_fields.items():
        for model in models_in(field.annotation):
            sections.append(_section(key, _summary(model), _rows(model, "")))
    for model, title in _SHARED.items():
        sections.append(_section(title, _summary(model), _rows(model, "")))
    for name in BUILT_IN:
        protocol = find_protocol(name)
        sections.append(
            _section(f"protocol {name}", _summary(protocol), _rows(protocol.Params, ""))
        )
    return "\n".join(sections)


def _summary(thing: type) -> str:
    return inspect.cleandoc(vars(thing).get("__doc__") or "").partition("\n\n")[0]


def _section(title: str, summary: str, rows: list[str]) -> str:
    table = "\n".join(["| Key | Default | Meaning |", "| --- | --- | --- |", *rows]) if rows else ""
    return "\n\n".join(part for part in (f"## {title}", summary, table) if part) + "\n"


def _rows(model: type[BaseModel], prefix: str, nested: bool = True) -> list[str]:
    rows = []
    for key, field in model.model_fields.items():
        inner = next(iter(models_in(field.annotation)), None)
        shared = next((base for base in _SHARED if inner and issubclass(inner, base)), None)
        meaning = " ".join((field.description or "").split())
        if inner and not nested:
            meaning += f" See [{key}](#{key})."
        elif shared:
            meaning += f" See [{_SHARED[shared]}](#{_SHARED[shared]})."
        if len(choices := _choices(field.annotation)) > 1:
            meaning += f" One of {', '.join(f'`{choice}`' for choice in choices)}."
        if key == getattr(model, "bare", None):
            meaning += " This may be written without its key."
        rows.append(f"| `{prefix}{key}` | {_default(field)} | {meaning} |")
        if inner and nested:
            described = {
                f"| `{prefix}{key}.{name}" for name in (shared.model_fields if shared else ())
            }
            rows += [
                r for r in _rows(inner, f"{prefix}{key}.") if not r.startswith(tuple(described))
            ]
    return rows


def _choices(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for part in get_args(annotation) for choice in _choices(part)]


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = getattr(field.default, "constant", field.default)
    if field.default_factory or value in (None, (FIRST_NODE,)) or isinstance(value, BaseModel):
        return ""
    return f"`{value if isinstance(value, str) else json.dumps(value)}`"


__getattr__ = former_names(__name__)
