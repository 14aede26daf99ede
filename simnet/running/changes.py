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
        self.events: list[dict[str, Any]] = []  # in the format of a scenario's `events`

    def make(self, **keys: Any) -> None:
        """Apply the event that has these keys at the current time."""
        run = self._run
        run.require_running()
        given = {key: self.with_ids(key, v) for key, v in keys.items() if v is not None}
        event = validate(Event, {"at": run.now, **given})
        if not run.begun:
            with run.working():
                run.advance(0.0)  # as with a scripted event at 0, nodes boot first
        event.check_region(run.network)
        event.check_weight(run.settings.links)
        if len(event.singly()) > 1:  # either every target is changed, or none is
            event.rehearse(deepcopy(run.network.wiring))
        script = run.assembly.script
        draws = script.rng.getstate()
        try:
            script.apply(event)
        except Exception:
            script.rng.setstate(draws)  # a refused change must not use up random numbers
            raise
        settled = {"settled": True} if run.settled else {}
        # Lists and dicts are copied, because the caller may change them later.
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
        """The scenario that repeats the run. A run that was `paused` may have ended at any time."""
        run = self._run
        data, settings = dict(run.scenario.data), run.settings
        if self.events:
            data["events"] = [*data.get("events", []), *plain(self.events)]
        if paused and run.now != settings.duration:
            data["duration"] = run.now
        # These defaults depend on the events and the duration, which have changed, so their
        # original values are written out.
        if data != run.scenario.data:
            data = assign(data, ["observe", "horizon"], run.assembly.horizon)
        arrivals = settings.churn.arrivals
        if self.events and arrivals and arrivals.first_id is None:
            data = assign(data, ["churn", "arrivals", "first_id"], run.assembly.first_free_id)
        return data

    def warnings(self) -> list[str]:
        """Warnings about anything that `as_scenario` cannot represent."""
        attrs = [event.get("attrs") for event in self.events]
        return [
            "The attributes of a new node were converted to plain lists, numbers and text "
            "when they were saved, so a repeat of the run may differ."
        ] * (repr(attrs) != repr(plain(attrs)))

    def with_ids(self, key: str, value: Any) -> Any:
        """Convert tuples to node ids. The grid node (0, 1) is not a list: its id is "(0, 1)"."""
        if key in ("position", "attrs") or not isinstance(value, list | tuple):
            return value
        known = self._run.network.boots
        if isinstance(value, tuple) and (key == "add_node" or str(value) in known):
            return str(value)
        return [self.with_ids("", item) for item in value]
