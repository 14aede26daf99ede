"""The metrics and the table that describe energy use."""

import math

from simnet.observe.judge import Numbers
from simnet.plain import Row
from simnet.wireless.batteries import USES, Batteries
from simnet.wireless.energy import Energy


def energy_left(batteries: Batteries) -> float:
    """The total energy left in the running nodes."""
    return math.fsum(batteries.left(n) for n in batteries.network.hosts if n in batteries.all)


def ledger(batteries: Batteries) -> list[Row]:
    """A row for every battery that has existed, including the empty ones."""
    present = [(n, batteries.left(n), batteries.spent(n), b) for n, b in batteries.all.items()]
    retired = [(n, b.left, b.spent, b) for n, b in batteries.retired]
    return [
        {
            "id": node,
            "initial": battery.initial,
            "left": left,
            "spent": math.fsum(spent.values()),
            **{use: spent[use] for use in USES},
            "died_at": battery.died_at,
        }
        for node, left, spent, battery in (*retired, *present)
    ]


def round_length(settings: Energy | None, params: object) -> float | None:
    """The length of a round in seconds, or None for a run with neither batteries nor epochs."""
    epoch = getattr(params, "epoch", None)
    epoch = epoch if isinstance(epoch, int | float) and epoch > 0 else None
    return (settings.round or epoch or 1.0) if settings else epoch


def round_at(time: float, batteries: Batteries) -> int:
    length = round_length(batteries.settings, batteries.network.params) or 1.0
    return int(time / length + 1e-9) + 1


def lifetime(batteries: Batteries) -> Numbers:
    """The lifetime metrics. Rounds count from 1, and a death that has not happened is None.

    The battery of a node that has left or will stay down can never run out, so that node is not
    counted. The same goes for a paused node, if only messages cost energy.
    """
    rows, wiring = ledger(batteries), batteries.network.wiring
    draining = sum(
        battery.died_at is None and (wiring.is_up(node) or wiring.in_outage(node))
        for node, battery in batteries.all.items()
        if node not in wiring.paused or batteries.settings.model == "power"
    )
    deaths = sorted(row["died_at"] for row in rows if row["died_at"] is not None)
    metrics: Numbers = {
        "energy_spent": math.fsum(row["spent"] for row in rows),
        "deaths": len(deaths),
    }
    total = len(deaths) + draining
    for name, count in ("first", 1), ("half", math.ceil(total / 2)), ("last", total):
        time = deaths[count - 1] if 0 < count <= len(deaths) else None
        metrics[f"{name}_death_time"] = time
        metrics[f"{name}_death_round"] = None if time is None else round_at(time, batteries)
    return metrics
