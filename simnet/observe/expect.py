"""The `expect` block: what must hold at the end of a run."""

from typing import Any, Self

from pydantic import ConfigDict, Field, model_validator

from simnet.errors import InputError, suggest
from simnet.ids import NodeId, id_order, match_id
from simnet.settings import Id, Number, Settings


class Bounds(Settings):
    """A number that the metric must equal within a relative 1e-9, or limits on the metric."""

    bare = "equals"

    equals: Number | None = None
    """The value that the metric must have."""
    min: Number | None = None
    """The smallest value that the metric may have."""
    max: Number | None = None
    """The largest value that the metric may have."""

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.equals is None and self.min is None and self.max is None:
            raise ValueError("there is nothing to expect. Give a number, or min or max.")
        return self

    def hold(self, value: float | None) -> bool:
        return (
            value is not None
            and (self.equals is None or abs(value - self.equals) <= 1e-9 * abs(self.equals))
            and (self.min is None or value >= self.min)
            and (self.max is None or value <= self.max)
        )

    def __str__(self) -> str:
        words = ("", self.equals), ("at least ", self.min), ("at most ", self.max)
        return " and ".join(f"{word}{value:g}" for word, value in words if value is not None)


class Expect(Settings):
    """Any other key names a metric, `time`, `converged_at` or a message count, and gives bounds."""

    # For the JSON Schema: extra keys are moved to `metrics`.
    model_config = ConfigDict(extra="allow")

    converged: bool | None = None
    """Whether the network must be correct at the end of the run."""
    heads: list[Id] | None = None
    """The heads of the communities, in any order."""
    metrics: dict[str, Bounds] = Field(default_factory=dict)
    """Bounds by metric. This is the same as writing the metrics directly under `expect`."""

    @model_validator(mode="before")
    @classmethod
    def _gather_metrics(cls, data: Any) -> Any:
        if not isinstance(data, dict) or not isinstance(data.get("metrics", {}), dict):
            return data
        own = {key: value for key, value in data.items() if key in cls.model_fields}
        rest = {key: value for key, value in data.items() if key not in own and value is not None}
        for key, value in rest.items():
            if isinstance(value, bool | list):
                raise ValueError(f"unknown key {key!r}. {suggest(key, cls.model_fields)}")
        return {**own, "metrics": {**data.get("metrics", {}), **rest}}

    def names(self) -> list[str]:
        """The names of all the expectations."""
        own = [name for name in ("converged", "heads") if getattr(self, name) is not None]
        return [*own, *self.metrics]

    def check_names(self, numbers: dict[str, Any]) -> None:
        for name in self.metrics:
            if name.removeprefix("messages.") not in numbers:
                cause = f"this run has no metric {name!r}"
                raise InputError(cause, suggest(name, numbers), key=f"expect.{name}")

    def failures(
        self, converged: bool | None, heads: list[NodeId], numbers: dict[str, Any]
    ) -> list[str]:
        failures = []
        if self.converged is not None and converged is not self.converged:
            found = "has no check" if converged is None else f"ended with {converged}".lower()
            failures.append(
                f"expected converged: {str(self.converged).lower()}, but the run {found}"
            )
        if self.heads is not None:
            wanted = sorted({match_id(head, heads) for head in self.heads}, key=id_order)
            if wanted != sorted(heads, key=id_order):
                failures.append(f"expected the heads {wanted}, but found {heads}")
        for name, bounds in self.metrics.items():
            value = numbers.get(name.removeprefix("messages."))
            if not bounds.hold(value):
                found = "has no value" if value is None else f"is {value:g}"
                failures.append(f"expected {name} to be {bounds}, but it {found}")
        return failures
