"""The metrics and tables that describe the radios and the shared medium."""

import statistics

from simnet.engine.estimating import Estimator
from simnet.engine.network import Network
from simnet.ids import id_order
from simnet.observe.channel import channel_load
from simnet.observe.judge import Numbers
from simnet.plain import Row
from simnet.wireless.medium import Medium
from simnet.wireless.radio import Fading
from simnet.wireless.states import SLEEP, STATES, Transceivers


def tables(network: Network) -> dict[str, list[Row]]:
    found = {"radio": _states(network), "links": _links(network)}
    return {name: rows for name, rows in found.items() if rows}


def metrics(network: Network) -> Numbers:
    numbers: Numbers = {}
    if network.stage(Transceivers):
        rows = [row for row in _states(network) if row["id"] != network.sink and row["life"]]
        shares = [row["duty_cycle"] for row in rows]
        numbers["duty_cycle"] = statistics.fmean(shares) if shares else None
        numbers["duty_cycle_max"] = max(shares, default=None)
    if medium := network.stage(Medium):
        numbers["frames_sent"] = medium.frames_sent
        numbers["channel_load"] = channel_load(medium)
        if medium.settings.ack:
            numbers["frames_retried"] = medium.frames_retried
            numbers["sends_failed"] = medium.sends_failed
    if isinstance(network.discovery, Estimator):
        ratios = [row["reception"] for row in _links(network)]
        numbers["link_reception_mean"] = statistics.fmean(ratios) if ratios else None
        numbers["link_reception_min"] = min(ratios, default=None)
    return numbers


def _links(network: Network) -> list[Row]:
    """A row for each direction of each live link, with its estimated and true reception ratio."""
    if not isinstance(network.discovery, Estimator):
        return []
    fading, rows = network.stage(Fading), []
    for sender in sorted(network.out, key=id_order):
        for receiver in sorted({**network.out[sender], **network.into[sender]}, key=id_order):
            quality = network.discovery.quality(receiver, sender)
            reception = network.effects.reception(sender, receiver)
            if fading:
                distance = network.distance(sender, receiver)
                reception *= fading.radio.reception(sender, receiver, distance)
            row: Row = {"sender": sender, "receiver": receiver}
            rows.append(row | {"estimate": quality and quality.inbound, "reception": reception})
    return rows


def _states(network: Network) -> list[Row]:
    """A row for every radio that has existed, with the seconds that it spent in each state."""
    radios, now, rows = network.stage(Transceivers), network.scheduler.now, []
    for node, radio in (*radios.retired, *radios.all.items()) if radios else ():
        life, seconds = radio.life(now), radio.totals(now)
        row: Row = {"id": node, "life": life, **dict(zip(STATES, seconds, strict=True))}
        rows.append(row | {"duty_cycle": max(0.0, 1 - seconds[SLEEP] / life) if life else None})
    return rows
