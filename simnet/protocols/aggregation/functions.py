"""What can be computed: `lift` a reading to a state, `merge` two states, `finish` the last one."""

import inspect
import operator
import random
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Annotated, Any, NamedTuple

from pydantic import PlainValidator, WithJsonSchema

from simnet.errors import suggest
from simnet.ids import NodeId


def _same(value: Any) -> Any:
    return value


class Source(NamedTuple):
    """What a `lift(reading, node)` is told of the node."""

    id: NodeId
    rng: random.Random


class Function(NamedTuple):
    merge: Callable[[Any, Any], Any]
    lift: Callable[..., Any] = _same
    finish: Callable[[Any], Any] = _same
    of_nothing: Any = None
    exact: Callable[[list[float]], Any] | None = None  # the answer that merging approximates
    takes_node: bool = False  # whether `lift` does

    def over(self, readings: Iterable[float], sources: Sequence[Source] = ()) -> Any:
        """The true answer. `sources` go with the readings, where `lift` takes them."""
        readings = list(readings)
        if self.exact and readings:
            return self.exact(readings)
        states = list(map(self.lift, readings, *[sources] * self.takes_node))
        return self.finish(reduce(self.merge, states)) if states else self.of_nothing


FUNCTIONS = {
    "mean": Function(
        merge=lambda a, b: (a[0] + b[0], a[1] + b[1]),
        lift=lambda reading: (float(reading), 1),
        finish=lambda state: state[0] / state[1],
    ),
    "sum": Function(operator.add, float, of_nothing=0.0),
    "count": Function(operator.add, lambda reading: 1, of_nothing=0),
    "min": Function(min, float),
    "max": Function(max, float),
}


def function_of(choice: Any) -> Function:
    """From a name, a `merge(a, b)`, or an object with `merge` and perhaps other steps."""
    if isinstance(choice, str):
        if choice not in FUNCTIONS:
            fix = f"{suggest(choice, FUNCTIONS)} For your own, write file.py:name."
            raise ValueError(f"there is no function {choice!r}. {fix}")
        return FUNCTIONS[choice]
    if hasattr(choice, "merge"):
        own = choice() if isinstance(choice, type) else choice
        lift, finish = getattr(own, "lift", _same), getattr(own, "finish", _same)
        exact = getattr(own, "exact", None)
        if exact is not None and not callable(exact):
            raise ValueError("`exact` is not a method. Write `def exact(self, readings)`.")
        return Function(own.merge, lift, finish, None, exact, _takes_node(lift))
    if not callable(choice) or isinstance(choice, type):
        fix = f"Give one of {', '.join(FUNCTIONS)}, a function merge(a, b), or a class with one."
        raise ValueError(f"{choice!r} cannot merge. {fix}")
    return Function(choice)


def is_own_measure(choice: Any) -> bool:
    """Whether a function may approximate, and yet has only itself to be judged against."""
    steps = hasattr(choice, "lift") or hasattr(choice, "finish")
    return steps and getattr(choice, "exact", None) is None


def _takes_node(lift: Callable[..., Any]) -> bool:
    try:
        _, second, *_ = inspect.signature(lift).parameters.values()
    except (TypeError, ValueError):  # it has one argument, or is built in
        return False
    by_place = second.kind in (second.POSITIONAL_ONLY, second.POSITIONAL_OR_KEYWORD)
    return by_place and (second.default is second.empty or second.name == "node")


def _checked(choice: Any) -> Any:
    try:
        function_of(choice)
    except TypeError as error:
        raise ValueError(f"the class cannot be made ({error}). Let it take no arguments.") from None
    return choice


FunctionChoice = Annotated[Any, PlainValidator(_checked), WithJsonSchema({"type": "string"})]
