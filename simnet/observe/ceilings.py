"""The largest values that the metrics of a run could have had, whatever its protocol did."""

import math

from simnet.engine.network import Network
from simnet.observe.energy import round_at
from simnet.results.result import Result
from simnet.wireless.batteries import Batteries


def ceilings(
    result: Result, network: Network, duration: float | None, arrivals: bool
) -> dict[str, float]:
    found: dict[str, float] = {}
    if duration is not None:
        deaths = (f"{which}_death_time" for which in ("first", "half", "last"))
        repairs = ("repair_time_mean", "repair_time_median", "recovery_time_mean")
        found |= dict.fromkeys(("converged_at", "invariant_broken_at", *repairs, *deaths), duration)
        if stage := network.stage(Batteries):
            rounds = (f"{which}_death_round" for which in ("first", "half", "last"))
            found |= dict.fromkeys(rounds, round_at(duration, stage))
    if not arrivals:  # with arrivals, the number of nodes has no upper limit
        found |= dict.fromkeys(("nodes", "communities"), len(network.boots))
        if batteries := result.rows("energy"):
            charge = math.fsum(row["initial"] for row in batteries)
            found |= {"energy_left": charge, "energy_spent": charge, "deaths": len(batteries)}
    return found
