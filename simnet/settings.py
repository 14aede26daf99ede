"""The base class of the blocks of a scenario. Each is declared beside the code that uses it."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetJsonSchemaHandler,
    PlainValidator,
    WithJsonSchema,
    model_validator,
)


def _node_id(value: Any) -> int | str:
    if isinstance(value, bool) or not (isinstance(value, str) or hasattr(value, "__index__")):
        raise ValueError(f"{value!r} is not a node id. Use an integer, or text in quotes.")
    return value if isinstance(value, str) else int(value)


def _not_a_flag(value: Any) -> Any:
    # pydantic would read `loss: true` as 1.0.
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is not a number. Give a number.")
    return value


Id = Annotated[int | str, PlainValidator(_node_id), WithJsonSchema({"type": ["integer", "string"]})]
_NUMERIC = BeforeValidator(_not_a_flag)
Number = Annotated[float, _NUMERIC]
Integer = Annotated[int, _NUMERIC]
Positive = Annotated[float, Field(gt=0), _NUMERIC]
NonNegative = Annotated[float, Field(ge=0), _NUMERIC]
Share = Annotated[float, Field(ge=0, le=1), _NUMERIC]
Count = Annotated[int, Field(ge=1), _NUMERIC]
Point = Annotated[tuple[Number, ...], Field(min_length=2, max_length=3)]


class Settings(BaseModel):
    """A block of a scenario. It is read-only, and refuses unknown keys, infinity and NaN."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    # Exactly one of these keys must be given.
    one_of: ClassVar[tuple[str, ...]] = ()
    # Each of these keys is allowed only together with one of the listed keys of `one_of`.
    belongs_to: ClassVar[dict[str, tuple[str, ...]]] = {}
    # The key that a value without a key is given to. With "constant", `latency: 0.1` is short for
    # `latency: {constant: 0.1}`.
    bare: ClassVar[str] = ""

    @model_validator(mode="before")
    @classmethod
    def _expand_bare(cls, value: Any) -> Any:
        return {cls.bare: value} if cls.bare and not isinstance(value, dict | cls) else value

    @model_validator(mode="after")
    def _exactly_one(self) -> Self:
        given = [key for key in self.one_of if getattr(self, key) is not None]
        if self.one_of and len(given) != 1:
            cause = (
                f"{' and '.join(given)} cannot be used together" if given else "a key is missing"
            )
            raise ValueError(f"{cause}. Give exactly one of: {', '.join(self.one_of)}.")
        for key, owners in self.belongs_to.items():
            is_set = key in self.model_fields_set and getattr(self, key) is not None
            if is_set and given[0] not in owners:
                raise ValueError(f"{key} can be used only with {' or '.join(owners)}. Remove it.")
        return self

    @property
    def choice(self) -> str:
        """The key of `one_of` that was given."""
        return next(key for key in self.one_of if getattr(self, key) is not None)

    @classmethod
    def short_forms(cls, properties: dict[str, Any]) -> list[dict[str, Any]]:
        """Return a JSON Schema for each way to write this block that is not a mapping."""
        return [properties[cls.bare]] if cls.bare else []

    @classmethod
    def __get_pydantic_json_schema__(cls, core: Any, handler: GetJsonSchemaHandler) -> Any:
        schema = handler(core)
        body = handler.resolve_ref_schema(schema)
        if cls.one_of:
            body["x-one-of"] = cls.one_of  # `json_schema` turns this into standard keywords
        if "type" in body and (forms := cls.short_forms(body["properties"])):
            del body["type"]  # `properties` applies only to values that are mappings
            short = {"not": {"type": ["object", "null"]}, "anyOf": forms}
            body["anyOf"] = [{"type": "object"}, short]
        return schema
