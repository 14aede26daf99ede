"""Changes made to a run from Python, kept so that the run can be repeated with them."""

from copy import deepcopy
from typing import Any

from simnet.dynamics.events import Event
from simnet.plain import plain
from simnet.running.run import Run
from simnet.scenario.merging import assign
from simnet.scenario.problems import validate


class Changes:
    def __init__(self, run: Run) -> None:
        self._run = run
        self.events: list[dict[str, Any]] = []  # as a scenario would have them

    def make(self, **keys: Any) -> None:
        """Apply the event with these keys, now."""
        run = self._run
        run.require_running()
        given = {key: self.with_ids(key, v) for key, v in keys.items() if v is not None}
        event = validate(Event, {"at": run.now, **given})
        if not run.begun:
            with run.working():
                run.advance(0.0)  # as with a scripted event at 0, nodes boot first
        event.check_region(run.network)
        event.check_weight(run.settings.links)
        if len(event.singly()) > 1:  # all or nothing
            event.rehearse(deepcopy(run.network.wiring))
        script = run.assembly.script
        draws = script.rng.getstate()
        try:
            script.apply(event)
        except Exception:
            script.rng.setstate(draws)  # a change that is refused is not repeated either
            raise
        settled = {"settled": True} if run.settled else {}
        # Copied, since the caller may go on to change a list or a dict that it passed.
        kept = {key: v.copy() if isinstance(v, list | dict) else v for key, v in given.items()}
        self.events.append({"at": run.now, **kept, **settled})
        run.settled = False

    def repeat(self, other: "Changes") -> None:
        """Make the changes of another run of the same scenario, each at its time."""
        for event in other.events:
            keys = dict(event)
            time = keys.pop("at")
            if keys.pop("settled", False):
                self._run.advance(time)
            self.make(**keys)

    def as_scenario(self, paused: bool) -> dict[str, Any]:
        """The scenario that repeats the run. One that was `paused` may have ended at any time."""
        run = self._run
        data, settings = dict(run.scenario.data), run.settings
        if self.events:
            data["events"] = [*data.get("events", []), *plain(self.events)]
        if paused and run.now != settings.duration:
            data["duration"] = run.now
        # These defaults depend on the events and the duration, which are no longer the same.
        if data != run.scenario.data:
            data = assign(data, ["observe", "horizon"], run.assembly.horizon)
        arrivals = settings.churn.arrivals
        if self.events and arrivals and arrivals.first_id is None:
            data = assign(data, ["churn", "arrivals", "first_id"], run.assembly.first_free_id)
        return data

    def warnings(self) -> list[str]:
        """On what `as_scenario` cannot hold."""
        attrs = [event.get("attrs") for event in self.events]
        return [
            "A newcomer's attributes are saved as plain lists, numbers and text, "
            "which they were not. A repeat may differ."
        ] * (repr(attrs) != repr(plain(attrs)))

    def with_ids(self, key: str, value: Any) -> Any:
        """A node such as a grid's (0, 1) has that text as its id, and is not a list of nodes."""
        if key in ("position", "attrs") or not isinstance(value, list | tuple):
            return value
        known = self._run.network.boots
        if isinstance(value, tuple) and (key == "add_node" or str(value) in known):
            return str(value)
        return [self.with_ids("", item) for item in value]
