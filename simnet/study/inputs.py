"""What a study starts from: a scenario, and perhaps a graph and a class from Python."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from yaml import YAMLError

from simnet.assembly import assemble, refuse_if_endless
from simnet.engine.protocol import Protocol
from simnet.errors import InputError
from simnet.formats.writing import write_graphml
from simnet.formats.yaml_file import dump_yaml
from simnet.observe.folder import FORMAT
from simnet.observe.recording import _with_coordinates
from simnet.scenario.code import find_protocol, name_of
from simnet.scenario.loader import Scenario, Source, load
from simnet.scenario.topology import lay_out
from simnet.simulation import Simulation
from simnet.study.parcel import Packer
from simnet.version import __version__


@dataclass
class Inputs:
    scenario: Scenario
    graph: Any  # networkx, in place of the topology's source
    protocol: type[Protocol] | None  # a class that no scenario can name

    def packer(self) -> Packer:
        sweep = self.scenario.settings.sweep
        return Packer(self.graph, self.protocol, sweep.include if sweep else ())

    def check(self, scenario: Scenario) -> None:
        """Build a run, to raise its input errors. No handler runs, so none can fail here."""
        Simulation(scenario, graph=self.graph)
        if scenario.settings.duration is None:
            with scenario.located():
                refuse_if_endless(scenario, assemble(scenario, self.graph).network)

    def save(self, data: dict[str, Any], path: Path, comment: str = "") -> None:
        """Write a scenario, with the graph from Python beside it."""
        saved = {"format": FORMAT, "simnet": __version__, **data} | {"simnet": __version__}
        if self.graph is not None:
            settings = self.scenario.settings
            graph = lay_out(settings.topology, self.graph, settings.radio, settings.seed).graph
            write_graphml(path.with_name("input.graphml"), _with_coordinates(graph))
            reach = {k: v for k, v in (data.get("topology") or {}).items() if k == "range"}
            saved["topology"] = {"file": "input.graphml", **reach}
        path.write_text(comment + dump_yaml(saved), encoding="utf-8", newline="\n")


def read_inputs(
    source: Source | None,
    overrides: Mapping[str, Any],
    graph: Any,
    protocol: type[Protocol] | str | None,
) -> Inputs:
    if isinstance(graph, str | PathLike):
        overrides, graph = {**overrides, "topology.file": graph}, None
    if isinstance(protocol, type):
        name = name_of(protocol)
        protocol = name if ":" not in name and find_protocol(name) is protocol else protocol
    scenario = load({} if source is None else source, overrides, protocol=protocol)
    try:
        dump_yaml(scenario.data)
    except YAMLError as error:
        cause = f"a study's scenario must be plain data, but holds {error.args[-1]!r}"
        raise InputError(cause, "Put code in a file, and name it as file.py:name.") from None
    return Inputs(scenario, graph, protocol if isinstance(protocol, type) else None)
