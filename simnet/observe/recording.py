"""Writes a run to an output folder."""

from contextlib import ExitStack, suppress
from typing import Any

from simnet.engine.network import Network
from simnet.formats.writing import write_csv
from simnet.graph import Graph
from simnet.ids import match_id
from simnet.observe.observer import Observer
from simnet.observe.replay import Recorder
from simnet.observe.trace import TraceOptions, TraceWriter
from simnet.results.files import SCENARIO, write_outcome, write_scenario
from simnet.results.publishing import Publisher
from simnet.results.result import Result
from simnet.results.trace import TRACE


class Recording:
    def __init__(self, publisher: Publisher, network: Network, trace: TraceOptions | None) -> None:
        self._publisher = publisher
        self.path = self._publisher.path
        self._streams = ExitStack()
        self.trace = TraceWriter(self.path / TRACE, network, trace) if trace else None
        if self.trace:
            self._streams.callback(self.trace.close)
            network.listen(self.trace)

    def follow(self, observer: Observer) -> None:
        self._observer = observer
        self._streams.callback(observer.close)
        self._replay = Recorder(self.path, observer.network, observer.judge)
        self._streams.callback(self._replay.close)
        observer.network.listen(self._replay)

    def add_to(self, result: Result, final: bool) -> None:
        if not self.trace:
            return
        result.trace_file = self.trace.so_far(self._publisher.folder / TRACE)
        options, known = self.trace.options, self._observer.network.boots
        if final and options.start > result.time:
            result.warnings.append("The run ended before its trace was to start.")
        for node in (options.nodes or ()) if final else ():
            if match_id(node, known) not in known:
                result.warnings.append(f"The trace names {node!r}, which never was a node.")

    def save(
        self, result: Result, scenario: dict[str, Any], graph: Graph | None, changed: bool
    ) -> None:
        """Write the folder. A `graph` that came from Python is saved too, so the run can be
        repeated.

        `changed` says whether the run departed from the scenario that it began with.
        """
        from simnet.results.pages import write_page

        for name, rows in self._observer.findings().last_rows.items():
            for row in rows:
                self._observer.tables[name].add(row)
        self._replay.on_sample()
        self._streams.close()
        for name in ("energy", "radio", "links"):
            if rows := result.rows(name):
                write_csv(self.path / f"{name}.csv", rows[0], rows)
        write_outcome(result, self.path)
        if changed or SCENARIO not in self._publisher.kept:
            write_scenario(self.path / SCENARIO, {"seed": result.seed, **scenario}, graph)
        write_page(self.path)
        self._publisher.publish()

    def discard(self) -> None:
        with suppress(OSError):  # the run may have failed because the disk is full
            self._streams.close()
        self._publisher.discard()
