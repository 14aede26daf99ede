"""A few words on a message that no judge describes."""

from typing import Any

from simnet.engine.messages import Envelope, Reply, Request, unwrapped
from simnet.explanation.story import brief
from simnet.observe.trace import contents
from simnet.plain import plain
from simnet.protocols.announcing import Announcement
from simnet.protocols.bulletins import Bulletin


def summary(message: Any) -> str:
    """The name of a message's class if it has one of its own, and otherwise its value."""
    message = message.message if type(message) is Envelope else message
    role = {Request: "a request, ", Reply: "a reply, "}.get(type(message), "")
    message = unwrapped(message)
    if isinstance(message, Announcement):
        state = message.state
        if isinstance(state, str | int | float):
            return f"announces {brief(plain(state))}"
        return "an acknowledgement" if state is None else "announces its state"
    if isinstance(message, Bulletin):
        if message.rest is not None:
            return "announces its state"
        return "asks for a state that it missed" if message.lacks else "an acknowledgement"
    own = contents(message)
    return role + (own["type"] if "fields" in own else brief(own["message"]))
