"""simnet is a decentralized message-passing simulator.

Call `run` to simulate a scenario, or create a `Simulation` to pause and change the run. Extend
`Protocol` or `Process` to write what runs on a node. `detect` finds communities without a
simulation, and `sweep` and `stress` run a scenario many times.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from simnet import moved as _moved
from simnet.version import __version__

if TYPE_CHECKING:
    from simnet.detection import Detection, detect
    from simnet.engine.messages import FrozenDict
    from simnet.engine.node import Node
    from simnet.engine.process import Process
    from simnet.engine.protocol import Params, Protocol
    from simnet.engine.stage import Stage
    from simnet.errors import InputError, ProtocolError
    from simnet.explanation.explain import explain
    from simnet.explanation.story import Explanation
    from simnet.observe.judge import Judge
    from simnet.observe.world import World
    from simnet.protocols.aggregation import Aggregation
    from simnet.protocols.announcing import Announcing
    from simnet.protocols.influence import Influence
    from simnet.protocols.overlay import Cyclon
    from simnet.protocols.routing import Routing
    from simnet.results.files import load_result
    from simnet.results.result import Result, Summary
    from simnet.results.sweep import SweepResult, load_sweep
    from simnet.simulation import Simulation, run
    from simnet.study.stress.run import StressResult, stress
    from simnet.study.sweep.run import sweep

_moved.install()

# Each name is imported on first use, so that `simnet --help` does not wait for numpy to load.
_HOMES = {
    "detection": ("Detection", "detect"),
    "engine.messages": ("FrozenDict",),
    "engine.node": ("Node",),
    "engine.process": ("Process",),
    "engine.protocol": ("Params", "Protocol"),
    "engine.stage": ("Stage",),
    "explanation.explain": ("explain",),
    "explanation.story": ("Explanation",),
    "observe.judge": ("Judge",),
    "errors": ("InputError", "ProtocolError"),
    "results.files": ("load_result",),
    "results.result": ("Result", "Summary"),
    "observe.world": ("World",),
    "protocols.announcing": ("Announcing",),
    "protocols.influence": ("Influence",),
    "protocols.aggregation": ("Aggregation",),
    "protocols.overlay": ("Cyclon",),
    "protocols.routing": ("Routing",),
    "study.stress.run": ("StressResult", "stress"),
    "study.sweep.run": ("sweep",),
    "results.sweep": ("SweepResult", "load_sweep"),
    "simulation": ("Simulation", "run"),
}

__all__ = [
    "Aggregation",
    "Announcing",
    "Cyclon",
    "Detection",
    "Explanation",
    "FrozenDict",
    "Influence",
    "InputError",
    "Judge",
    "Node",
    "Params",
    "Process",
    "Protocol",
    "ProtocolError",
    "Result",
    "Routing",
    "Simulation",
    "Stage",
    "StressResult",
    "Summary",
    "SweepResult",
    "World",
    "__version__",
    "detect",
    "explain",
    "load_result",
    "load_sweep",
    "run",
    "stress",
    "sweep",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"simnet.{module}"), name)
    raise AttributeError(f"module 'simnet' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
