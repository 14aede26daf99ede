"""What can be computed: `lift` a reading to a state, `merge` two states, `finish` the last one."""

import operator
from collections.abc import Callable, Iterable
from functools import reduce
from typing import Annotated, Any, NamedTuple

from pydantic import PlainValidator, WithJsonSchema

from simnet.errors import suggest


def _same(value: Any) -> Any:
    return value


class Function(NamedTuple):
    merge: Callable[[Any, Any], Any]
    lift: Callable[[float], Any] = _same
    finish: Callable[[Any], Any] = _same
    of_nothing: Any = None

    def over(self, readings: Iterable[float]) -> Any:
        states = [self.lift(reading) for reading in readings]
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
    """From a name, a `merge(a, b)`, or an object with `merge` and perhaps `lift` and `finish`."""
    if isinstance(choice, str):
        if choice not in FUNCTIONS:
            fix = f"{suggest(choice, FUNCTIONS)} For your own, write file.py:name."
            raise ValueError(f"there is no function {choice!r}. {fix}")
        return FUNCTIONS[choice]
    if hasattr(choice, "merge"):
        own = choice() if isinstance(choice, type) else choice
        return Function(own.merge, getattr(own, "lift", _same), getattr(own, "finish", _same))
    if not callable(choice) or isinstance(choice, type):
        fix = f"Give one of {', '.join(FUNCTIONS)}, a function merge(a, b), or a class with one."
        raise ValueError(f"{choice!r} cannot merge. {fix}")
    return Function(choice)


def _checked(choice: Any) -> Any:
    try:
        function_of(choice)
    except TypeError as error:
        raise ValueError(f"the class cannot be made ({error}). Let it take no arguments.") from None
    return choice


FunctionChoice = Annotated[Any, PlainValidator(_checked), WithJsonSchema({"type": "string"})]
