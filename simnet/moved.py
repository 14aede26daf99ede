"""Keeps the import paths of earlier releases working. simnet itself uses only the new ones."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


def _into(old: str, new: str, modules: str) -> dict[str, str]:
    return {f"{old}.{module}": f"{new}.{module}" for module in modules.split()}


# The new location of each former module. All paths are relative to `simnet`.
_MODULES = {
    "dynamics.traffic": "protocols.routing.traffic",
    "engine.links": "engine.effects",
    **_into("engine", "wireless", "energy medium radio"),
    "observe.aggregation": "protocols.aggregation.judge",
    "observe.agreement": "protocols.influence.judge",
    "observe.folder": "results.publishing",
    "observe.judges": "observe.panel",
    "observe.plain": "plain",
    "observe.replay": "report.frames",
    "observe.reports": "protocols.influence.judge",
    "observe.routing": "protocols.routing.judge",
    "observe.stability": "protocols.label_propagation.judge",
    "observe.truth": "protocols.influence.truth",
    **_into("observe", "results", "files result tables"),
    "study.sweep_result": "results.sweep",
    "formats.text": "formats.text.decoding",
    **_into("formats", "formats.text", "splitting tables values"),
    "formats.graphs": "formats.graphs.reader",
    **_into("formats", "formats.graphs", "adjacency_lists draft edge_columns edge_lists gexf gml"),
    **_into("formats", "formats.graphs", "graphml integer_edges matrices matrix_market memory"),
    **_into("formats", "formats.graphs", "node_link pajek records xml_tree"),
    "study.sweep": "study.sweep.run",
    **_into("study", "study.sweep", "grid journal summary"),
    "study.stress": "study.stress.run",
    **_into("study", "study.stress", "case faults search shrink"),
    "study.parcel": "study.execution.jobs",
    **_into("study", "study.execution", "cluster imports pool worker"),
}

# Names that were changed, or that moved to a different place than the rest of their module.
_NAMES = {
    "dynamics.events.Script": "dynamics.script.Script",
    **{f"engine.energy.{n}": f"wireless.batteries.{n}" for n in ("USES", "Battery", "Batteries")},
    "engine.medium.Whole": "wireless.access.Whole",
    "engine.reach.pieces": "engine.reach.components",
    "observe.aggregation.Aggregates": "protocols.aggregation.judge.AggregationJudge",
    "observe.agreement.Agreement": "protocols.influence.judge.InfluenceJudge",
    "observe.folder.Staging": "results.publishing.Publisher",
    "observe.judges.choose_judge": "moved._choose_judge",
    "observe.replay.record_detection": "report.frames.write_still",
    "observe.reports.present": "moved._present",
    "observe.routing.Routes": "protocols.routing.judge.RoutingJudge",
    "observe.stability.Stability": "protocols.label_propagation.judge.LabelPropagationJudge",
    **{
        f"protocols.aggregation.tree.{name}": f"protocols.routing.spanning.{name}"
        for name in ("Branch", "NOWHERE", "best_branch")
    },
    "report.page.write_page": "results.pages.write_page",
    "dynamics.contacts.time_zero": "dynamics.timed_files.time_zero",
    "formats.node_tables.Series": "formats.readings.Series",
    "formats.node_tables.read_positions": "formats.positions.read_positions",
    "formats.node_tables.read_readings": "formats.readings.read_readings",
    "formats.values.TIME_WORDS": "formats.columns.names.TIME_WORDS",
    "formats.values.parse_times": "formats.columns.times.parse_times",
    "scenario.topology.Layout": "scenario.layout.Layout",
    "scenario.topology.lay_out": "scenario.layout.lay_out",
    "scenario.code.vet": "scenario.code.check_protocol",
    "scenario.reference.json_schema": "scenario.json_schema.json_schema",
    "study.grid.flow": "study.sweep.grid.yaml_line",
    "study.parcel.Packer": "study.execution.jobs.JobPacker",
    "study.parcel.Parcel": "study.execution.jobs.SharedInputs",
    "study.worker.Outcome": "study.execution.worker.JobResult",
}


def former_names(module: str) -> Callable[[str], Any]:
    """A `__getattr__` for `module`, which finds the names that it used to hold."""
    old = module.removeprefix("simnet.")

    def find(name: str) -> Any:
        home, _, new = _NAMES.get(f"{old}.{name}", "").rpartition(".")
        home, new = home or _MODULES.get(old, ""), new or name
        # Python asks a package for each submodule before it imports it.
        is_module = f"{old}.{name}" in _MODULES.values()
        if home and not name.startswith("__") and not is_module:
            found = import_module(f"simnet.{home}")
            if hasattr(found, new):
                return getattr(found, new)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


def _choose_judge(network: Any, *unused: Any) -> Any:
    judges = import_module("simnet.scenario.code").find_judges(network.protocol)
    return import_module("simnet.observe.panel").Panel(network, judges)


def _present(reports: Any) -> Any:
    import_module("simnet.protocols.influence.judge").Memberships(None).present(reports)
    return reports


class _Finder:
    """Makes a substitute for a former module. Python asks it last, so a real module always wins."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        known = name.startswith("simnet.") and name.removeprefix("simnet.") in _MODULES
        return ModuleSpec(name, self) if known else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = former_names(module.__name__)


def install() -> None:
    sys.meta_path.append(_Finder())
