"""What cannot go with `overlay: true`."""

from simnet.errors import InputError
from simnet.scenario.schema import Schema


def check_overlay(settings: Schema) -> None:
    topology, arrivals = settings.topology, settings.churn.arrivals
    no_radio, no_edges = "an overlay has no radio", "on an overlay each node sets its own view"
    clashes = {
        "medium": settings.medium and f"{no_radio}, so there is no channel to share",
        "energy": settings.energy and f"{no_radio} for batteries to pay for",
        "radio": settings.radio.model != "unit_disc" and no_radio,
        "sink.position": settings.sink and settings.sink.position and no_radio,
        "churn.arrivals.attach": arrivals and arrivals.attach == "range" and no_radio,
        "discovery": settings.discovery.heartbeat and f"{no_edges}, and discovers nothing",
        "topology.trace": topology and topology.trace and f"{no_edges}, which a trace cannot",
    }
    for key, cause in clashes.items():
        if cause:
            raise InputError(str(cause), "Remove this, or remove `overlay`.", key=key)
    for index, event in enumerate(settings.events):
        if event.choice in ("add_edge", "remove_edge", "set_weight") or (event.weight or 1) != 1:
            fix = "Remove this. To stop messages between two nodes, use `cut`."
            raise InputError(
                f"{no_edges}, which has no edges or weights", fix, key=f"events.{index}"
            )
    for name, setting in settings.links.per_link().items():
        if setting.default is None:
            cause = "on an overlay, most pairs share no edge to take this from"
            raise InputError(cause, "Add a `default`.", key=f"links.{name}")
