"""Turns pydantic's errors into one message in the user's terms."""

from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from simnet.errors import InputError, suggest
from simnet.scenario.merging import child_model

M = TypeVar("M", bound=BaseModel)


def validate(model: type[M], data: Any, prefix: tuple[str, ...] = ()) -> M:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        # A misspelt key can also make a required key missing. Report the misspelling, which is the
        # cause.
        problem = min(error.errors(), key=lambda item: item["type"] != "extra_forbidden")
        raise _explain(problem, model, data, prefix) from None


def _explain(problem: Any, model: Any, data: Any, prefix: tuple[str, ...]) -> InputError:
    kind, location, value = problem["type"], problem["loc"], problem["input"]
    key = ".".join(map(str, (*prefix, *_as_typed(location, data, kind == "missing")))) or None
    if kind in ("extra_forbidden", "invalid_key"):
        for step in location[:-1]:
            model = child_model(model, step)
        known = model.model_fields if model else ()
        name, fix = location[-1], suggest(location[-1], known)
        # The key may be spelt correctly, but be written one level too high.
        homes = [k for k in known if name in getattr(child_model(model, k), "model_fields", ())]
        if homes and not fix.startswith("Did you mean"):
            fix = f"Did you mean '{homes[0]}.{name}'?"
        return InputError(f"unknown key {name!r}", fix, key=key)
    if kind == "missing":
        what = "an item" if isinstance(location[-1], int) else "this key"
        return InputError(f"{what} is missing", "Add it.", key=key)
    text = problem["msg"]
    if kind == "value_error":
        cause, _, fix = text.removeprefix("Value error, ").partition(". ")
        return InputError(cause, fix, key=key)
    if kind in ("model_type", "dict_type", "model_attributes_type"):
        text = "Input should be a mapping of keys to values"
    text = text.replace("Input should", "It should").replace("Tuple", "The list")
    text = text.replace("valid tuple", "list").replace(" after validation", "")
    shown = "an empty value" if value is None else repr(value)
    shown = shown if len(shown) <= 60 else f"{shown[:57]}..."
    return InputError(f"{shown} is not allowed here", f"{text.partition(', unable')[0]}.", key=key)


def _as_typed(location: tuple[Any, ...], data: Any, missing: bool) -> list[Any]:
    """The part of a location that the user wrote, without the keys that a short form implies."""
    path = []
    for step in location:
        in_list = isinstance(data, list | tuple) and isinstance(step, int) and step < len(data)
        if in_list or (isinstance(data, dict) and step in data):
            data = data[step]
        elif not (missing and isinstance(data, dict)):
            continue
        path.append(step)
    return path
