"""A short description of a message, for when no judge describes it."""

from contextlib import suppress
from typing import Any

from simnet.engine.messages import Envelope, Reply, Request, unwrapped
from simnet.explanation.story import brief
from simnet.observe.trace import contents


def summary(message: Any) -> str:
    message = message.message if type(message) is Envelope else message
    role = {Request: "a request, ", Reply: "a reply, "}.get(type(message), "")
    return role + _words(unwrapped(message))


def _words(message: Any) -> str:
    """For one of the protocol's classes, its `__str__` or else its name. Otherwise, the value."""
    own = contents(message)
    if "fields" not in own:
        return brief(own["message"])
    if type(message).__str__ is not object.__str__:
        with suppress(Exception):  # the run never called it, so it may be broken
            return brief(str(message))
    return str(own["type"])
