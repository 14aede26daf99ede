"""Which of a scenario's expectations can be checked in a run with random faults."""

from dataclasses import fields
from typing import Any

from simnet.observe.expect import Bounds, Expect
from simnet.results.result import Messages

# These describe the faults or the length of the run, and stress chooses both.
_OF_THE_FAULTS = (
    *("time", "converged_at", "nodes", "edges", "dropped"),
    *("disturbances", "repairs", "repairs_cut_short"),
)
# Any fault changes these totals. A limit on one makes sense, but an exact value does not.
_TOTALS = (
    *(field.name for field in fields(Messages)),
    *("sent_per_node", "communities", "deaths", "energy_left", "energy_spent"),
)


class Expectations:
    def __init__(self, expect: Expect | None) -> None:
        expect = expect or Expect()
        self.bounds = {name: b for name, b in expect.metrics.items() if _survives_faults(name, b)}
        checked = [*self.bounds, *["converged"] * bool(expect.converged)]
        self.ignored = [name for name in expect.names() if name not in checked]

    def broken(self, numbers: dict[str, Any]) -> dict[str, str]:
        """A message for each expectation that does not hold, keyed by the expectation's name."""
        failures = {
            name: Expect(metrics={name: bounds}).failures(None, [], numbers)
            for name, bounds in self.bounds.items()
        }
        return {name: found[0] for name, found in failures.items() if found}

    def as_block(self, converged: bool) -> dict[str, Any]:
        """The `expect` block for a scenario that reproduces a failure.

        `converged` says whether the run has a verdict.
        """
        bounds = {name: b.model_dump(exclude_none=True) for name, b in self.bounds.items()}
        return {"converged": True, **bounds} if converged else bounds


def _survives_faults(name: str, bounds: Bounds) -> bool:
    stem = name.removeprefix("messages.").removesuffix("_avg")
    return stem not in _OF_THE_FAULTS and not (stem in _TOTALS and bounds.equals is not None)
