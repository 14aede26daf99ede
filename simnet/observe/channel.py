"""Warnings about the radio channel. Their wording is fixed, so that a sweep can count them."""

from simnet.engine.network import Network
from simnet.wireless.medium import Medium
from simnet.wireless.radio import Fading

_FEW = 20  # with fewer receptions than this, fractions mean little
_REFUSED = 0.05  # warn if full queues and busy channels lose this fraction of receptions
_LIGHTEN = "Send fewer or shorter messages, or spread them over more time."
_CAUSES = {
    "collision": f"frames collide. {_LIGHTEN}",
    "half_duplex": f"receivers are themselves sending. {_LIGHTEN}",
    "channel_busy": f"senders find the channel busy and give up. {_LIGHTEN}",
    "queue_full": f"queues overflow. {_LIGHTEN}",
    "fading": "frames fade on weak links. Use shorter messages, `medium.ack`, "
    "`discovery.heartbeat.admit` to keep to good links, or `radio.margin` for far transmissions.",
    "loss": "of the links' own loss or reception ratios.",
    "asleep": "their receivers are asleep for some or all of the frame.",
}


def channel_load(medium: Medium) -> float | None:
    """The largest airtime requested by a node and its neighbours, as a fraction of the run."""
    wiring, offered = medium.network.wiring, medium.offered
    around = (offered[n] + sum(offered[other] for other in wiring.around(n)) for n in wiring.out)
    return max(around, default=0) / 1e6 / medium.now if medium.now else None


def warnings(network: Network) -> list[str]:
    medium, notes = network.stage(Medium), []
    dropped = network.transport.dropped
    ended = dropped.total() + network.transport.delivered
    if medium:
        refused = dropped["channel_busy"] + dropped["queue_full"]
        if medium.now >= 1 and (channel_load(medium) or 0.0) > 1:
            slower = " With low-power listening, each broadcast or heartbeat takes a wake interval."
            notes.append(
                "The offered load exceeds what the channel can carry: see `channel_load`. "
                + _LIGHTEN
                + slower * bool(medium.settings.low_power)
            )
        elif refused >= max(_FEW, _REFUSED * ended):
            notes.append(
                "At times the offered load exceeds what the channel can carry, so messages are "
                f"dropped as `channel_busy` or `queue_full`. {_LIGHTEN}"
            )
    on_radio = medium or network.stage(Fading) or network.effects.links.reception
    if on_radio and ended >= _FEW and 2 * dropped.total() > ended:
        reason = max(sorted(dropped), key=dropped.__getitem__)
        cause = f"because {_CAUSES[reason]}" if reason in _CAUSES else f"as `{reason}`."
        notes.append(f"Most receptions are lost, mainly {cause}")
    refuses_all = network.discovery.selective and network.scheduler.now and not network.edge_count()
    if refuses_all and any(host.links for host in network.hosts.values()):
        notes.append(
            "No link is admitted at the end, so every node is alone. Admission takes more than "
            "`samples` heartbeats: run for longer, or lower discovery.heartbeat.admit."
        )
    return notes
