"""Aggregation functions, each made of three steps.

`lift` turns a reading into a state, `merge` combines two states, and `finish` turns the final state
into the answer.
"""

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
    """The information about a node that `lift(reading, node)` receives."""

    id: NodeId
    rng: random.Random


class Function(NamedTuple):
    merge: Callable[[Any, Any], Any]
    lift: Callable[..., Any] = _same
    finish: Callable[[Any], Any] = _same
    of_nothing: Any = None
    exact: Callable[[list[float]], Any] | None = None  # the answer that merging approximates
    takes_node: bool = False  # whether `lift` takes the node as its second argument
    needs_copies: bool = True  # whether `merge` or `finish` may change a state, or return it

    def over(self, readings: Iterable[float], sources: Sequence[Source] = ()) -> Any:
        """The true answer. If `lift` takes the node, `sources` has one entry for each reading."""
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
        needs_copies=False,
    ),
    "sum": Function(operator.add, float, of_nothing=0.0),
    "count": Function(operator.add, lambda reading: 1, of_nothing=0),
    "min": Function(min, float),
    "max": Function(max, float),
}


def function_of(choice: Any) -> Function:
    """Build a `Function` from a name, a function `merge(a, b)`, or an object with that method."""
    if isinstance(choice, str):
        if choice not in FUNCTIONS:
            fix = f"{suggest(choice, FUNCTIONS)} To use your own function, write file.py:name."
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
        raise ValueError(
            f"{choice!r} cannot merge values. Give one of {', '.join(FUNCTIONS)}, a function "
            "merge(a, b), or a class with a `merge` method."
        )
    return Function(choice)


def is_own_measure(choice: Any) -> bool:
    """Whether a function may be approximate, but has no `exact` method to compare it with."""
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
        fix = "Its constructor must work without arguments."
        raise ValueError(f"the class cannot be instantiated ({error}). {fix}") from None
    return choice


FunctionChoice = Annotated[Any, PlainValidator(_checked), WithJsonSchema({"type": "string"})]
