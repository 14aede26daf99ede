"""The JSON Schema of scenario files, for editors."""

from typing import Any

from simnet.protocols import BUILT_IN, DEFAULT
from simnet.scenario.code import find_protocol
from simnet.scenario.schema import Schema

# When a validator wraps a number, pydantic writes its bounds under these non-standard names.
_BOUNDS = {"ge": "minimum", "le": "maximum", "gt": "exclusiveMinimum", "lt": "exclusiveMaximum"}
_NAMED_SCHEMAS = ("properties", "$defs")  # the keys inside these are names, and not keywords
_PARTIAL = "Partial"


def json_schema() -> dict[str, Any]:
    """A file with `extends` may leave out required keys, since another file can supply them."""
    whole = Schema.model_json_schema()
    definitions = whole.pop("$defs")
    definitions["Expect"]["additionalProperties"] = {
        "anyOf": [{"$ref": "#/$defs/Bounds"}, {"type": "null"}]
    }
    choice = definitions["ProtocolChoice"]
    names = {"type": "string", "anyOf": [{"enum": list(BUILT_IN)}, {"pattern": ":"}]}
    choice["properties"]["name"] |= names
    choice["anyOf"] = [{"type": "object"}, names]
    choice["allOf"] = [_parameters(name, definitions) for name in BUILT_IN]

    partial = {f"{_PARTIAL}{name}": _standard(body, True) for name, body in definitions.items()}
    # Without `extends`, a protocol that is not named is the default one.
    del choice["allOf"][list(BUILT_IN).index(DEFAULT)]["if"]["required"]
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **_standard(whole, True),
        "if": {"required": ["extends"]},
        "else": {"properties": _standard(whole, False)["properties"]},
        "$defs": {**_standard({"$defs": definitions}, False)["$defs"], **partial},
    }


def _parameters(name: str, definitions: dict[str, Any]) -> dict[str, Any]:
    """The rule for a built-in protocol's parameters. It applies when that protocol is chosen."""
    params = find_protocol(name).Params.model_json_schema()
    definitions.update(params.get("$defs", {}))
    keys = {"properties": {"name": {}, **params["properties"]}, "additionalProperties": False}
    return {"if": {"properties": {"name": {"const": name}}, "required": ["name"]}, "then": keys}


def _one_of(keys: list[str], partial: bool) -> dict[str, Any]:
    given = [{"required": [key], "properties": {key: {"not": {"type": "null"}}}} for key in keys]
    none: dict[str, Any] = {"not": {"anyOf": given}}
    # The only complete block that needs none of the keys is a topology that has only `nodes`.
    if not partial:
        none["required"] = ["nodes"]
    return {"if": {"type": "object"}, "then": {"oneOf": [*given, none]}}


def _standard(schema: Any, partial: bool) -> Any:
    """Returns a copy that uses only standard keywords.

    If `partial` is true, the copy does not require any key, except inside lists.
    """
    if isinstance(schema, list):
        return [_standard(item, partial) for item in schema]
    if not isinstance(schema, dict):
        return schema
    copy: dict[str, Any] = {}
    for key, value in schema.items():
        if key in _NAMED_SCHEMAS:
            copy[key] = {name: _standard(part, partial) for name, part in value.items()}
        elif key == "$ref" and partial:
            copy[key] = value.replace("#/$defs/", f"#/$defs/{_PARTIAL}")
        elif key == "default":
            copy[key] = value
        elif key == "x-one-of":
            copy.setdefault("allOf", []).append(_one_of(value, partial))
        elif key in _BOUNDS:
            # This keeps any wider bound that is already there.
            copy.setdefault("allOf", []).append({_BOUNDS[key]: value})
        elif key != "required" or not partial:
            # A list is replaced whole and not merged, so its items are always complete.
            copy[key] = _standard(value, partial and key not in ("if", "items"))
    return copy
