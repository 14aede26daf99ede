"""What a study starts from: a scenario, and perhaps a graph and a class from Python."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from yaml import YAMLError

from simnet.engine.protocol import Protocol
from simnet.errors import InputError
from simnet.formats.yaml_file import dump_yaml
from simnet.results.files import INPUT_GRAPH, SCENARIO, write_scenario
from simnet.results.publishing import Publisher, claim
from simnet.scenario.code import find_protocol, name_of
from simnet.scenario.layout import lay_out
from simnet.scenario.loader import Scenario, Source, load
from simnet.simulation import check_without_running
from simnet.study.execution.jobs import JobPacker


@dataclass
class Inputs:
    scenario: Scenario
    graph: Any  # a networkx graph, which replaces the topology's source
    protocol: type[Protocol] | None  # a class that no scenario can name

    def packer(self) -> JobPacker:
        sweep = self.scenario.settings.sweep
        return JobPacker(self.graph, self.protocol, sweep.include if sweep else ())

    def claim(self, folder: Path, kind: str) -> None:
        """Refuses an unsuitable output folder before the work starts."""
        claim(folder, (kind,), self.scenario.reads(), self._may_keep(folder, kind))

    def publisher(self, folder: Path, kind: str) -> Publisher:
        return Publisher(folder, kind, (), self.scenario.reads(), self._may_keep(folder, kind))

    def _may_keep(self, folder: Path, kind: str) -> list[str]:
        """A sweep can resume from the files in its own folder, even with a new grid or more
        repeats."""
        if kind != "sweep" or self.graph is not None:
            return []
        return [INPUT_GRAPH, *[SCENARIO] * self.scenario.is_file(folder / SCENARIO, "sweep")]

    def check(self, scenario: Scenario) -> None:
        check_without_running(scenario, self.graph)

    def save(self, data: dict[str, Any], path: Path, comment: str = "") -> None:
        """Write a scenario, with the graph from Python beside it."""
        settings, graph = self.scenario.settings, None
        if self.graph is not None:
            rest = settings.radio, settings.seed, settings.links.reception
            graph = lay_out(settings.topology, self.graph, *rest).graph
        write_scenario(path, data, graph, comment)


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
        cause = f"a study's scenario must be plain data, but it contains {error.args[-1]!r}"
        raise InputError(cause, "Put code in a file, and name it as file.py:name.") from None
    return Inputs(scenario, graph, protocol if isinstance(protocol, type) else None)
