"""Refuses the settings that cannot be combined with `overlay: true`."""

from simnet.errors import InputError
from simnet.scenario.schema import Schema


def check_overlay(settings: Schema) -> None:
    topology, arrivals = settings.topology, settings.churn.arrivals
    no_radio, no_edges = "an overlay has no radio", "on an overlay each node sets its own view"
    clashes = {
        "medium": settings.medium and f"{no_radio}, so there is no channel to share",
        "energy": settings.energy and f"{no_radio}, so nothing would use the batteries",
        "radio": settings.radio.model != "unit_disc" and no_radio,
        "sink.position": settings.sink and settings.sink.position and no_radio,
        "churn.arrivals.attach": arrivals and arrivals.attach == "range" and no_radio,
        "discovery": settings.discovery.heartbeat
        and f"{no_edges}, so there is no neighbour discovery",
        "topology.trace": topology
        and topology.trace
        and f"{no_edges}, so a trace cannot set the links",
    }
    for key, cause in clashes.items():
        if cause:
            raise InputError(str(cause), "Remove this setting, or remove `overlay`.", key=key)
    for index, event in enumerate(settings.events):
        if event.choice in ("add_edge", "remove_edge", "set_weight") or (event.weight or 1) != 1:
            fix = "Remove this event. To stop messages between two nodes, use `cut`."
            raise InputError(
                f"{no_edges}, so there are no edges or weights to change",
                fix,
                key=f"events.{index}",
            )
    for name, setting in settings.links.per_link().items():
        if setting.default is None:
            cause = "on an overlay, most pairs of nodes have no edge from which to take this value"
            raise InputError(cause, "Add a `default`.", key=f"links.{name}")
