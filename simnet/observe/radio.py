"""What the radios and the shared medium say of a run."""

import statistics

from simnet.engine.network import Network
from simnet.observe.judge import Numbers
from simnet.plain import Row
from simnet.wireless.medium import Medium
from simnet.wireless.states import SLEEP, STATES, Transceivers


def tables(network: Network) -> dict[str, list[Row]]:
    return {name: rows for name, rows in {"radio": _states(network)}.items() if rows}


def metrics(network: Network) -> Numbers:
    numbers: Numbers = {}
    if network.stage(Transceivers):
        rows = [row for row in _states(network) if row["id"] != network.sink and row["life"]]
        shares = [row["duty_cycle"] for row in rows]
        numbers["duty_cycle"] = statistics.fmean(shares) if shares else None
        numbers["duty_cycle_max"] = max(shares, default=None)
    if medium := network.stage(Medium):
        numbers["frames_sent"] = medium.frames_sent
        if medium.settings.ack:
            numbers["frames_retried"] = medium.frames_retried
            numbers["sends_failed"] = medium.sends_failed
    return numbers


def _states(network: Network) -> list[Row]:
    """A row for every radio there has been, with its seconds in each state."""
    radios, now, rows = network.stage(Transceivers), network.scheduler.now, []
    for node, radio in (*radios.retired, *radios.all.items()) if radios else ():
        life, seconds = radio.life(now), radio.totals(now)
        row: Row = {"id": node, "life": life, **dict(zip(STATES, seconds, strict=True))}
        rows.append(row | {"duty_cycle": max(0.0, 1 - seconds[SLEEP] / life) if life else None})
    return rows
