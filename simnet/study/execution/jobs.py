"""Copies everything that the runs need, so that it can be sent to workers and cannot change.

Files are named by a hash of their contents. The text of a job therefore covers everything that
decides its result, and the job's hash tells whether a saved result is still valid.
"""

import hashlib
import pickle
import sys
import uuid
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from simnet.engine.protocol import Protocol
from simnet.errors import InputError
from simnet.protocols import DEFAULT
from simnet.scenario.loader import Scenario, map_files
from simnet.study.execution.imports import is_installed, module_files, with_imports

# Blocks that cannot change what happens in a run.
_NOT_THE_RUNS = ("sweep", "stress", "expect", "seed", "format", "simnet")
_NOT_THE_ENGINE = ("cli", "report", "study", "bundled")


class Job(NamedTuple):
    data: dict[str, Any]  # a scenario whose paths are names in the shared inputs
    imports: tuple[str, ...] = ()  # the shared folders in which to look for modules
    seed: int = 0
    own_topology: bool = False  # this job does not use the shared graph
    timeline: bool = False  # whether to send the run's timeline back


@dataclass
class SharedInputs:
    """The files and Python objects that each worker gets once, for all of its jobs."""

    files: dict[str, bytes] = field(default_factory=dict)
    graph: bytes | None = None  # pickled
    protocol: bytes | None = None


class JobPacker:
    """`graph` and `protocol` are objects from Python. `include` has glob patterns for more
    files."""

    def __init__(
        self,
        graph: Any = None,
        protocol: type[Protocol] | None = None,
        include: tuple[str, ...] = (),
    ) -> None:
        self.shared = SharedInputs()
        self.engine = engine()
        self._include = include
        self._included: set[str] = set()
        self._packed: dict[str, str] = {}
        if graph is not None:
            self.shared.graph = pickle.dumps(graph.copy())  # the copy has no cached views
        if protocol is not None:
            self.shared.protocol = _by_value(protocol)
        # A class object may depend on anything, so it is never assumed to be the same as an earlier
        # one.
        self._common = digest(self.engine, self.shared.graph, protocol and uuid.uuid4().hex)

    def pack(self, scenario: Scenario, sent: bool = False) -> Job:
        """If the inputs were already `sent`, a file that is not among them keeps its local path."""
        data = {key: value for key, value in scenario.data.items() if key not in _NOT_THE_RUNS}
        choice = scenario.settings.protocol
        extra = choice.model_extra or {}
        names = [extra.get(key) for key in getattr(scenario.protocol.Params, "code_keys", ())]
        if self.shared.protocol:
            data["protocol"] = dict(data["protocol"], name=DEFAULT)  # checked, but not run
        else:
            names.append(choice.name)
        names += [stage.name for stage in scenario.settings.stages]
        sources = [name.rpartition(":")[0] for name in names if isinstance(name, str)]
        modules = [name.partition(".")[0] for name in sources if name and not name.endswith(".py")]
        data = map_files("", data, (lambda n: self._packed.get(n, n)) if sent else self._file)
        return Job(data, tuple(map(self._module, modules)), scenario.settings.seed)

    def key(self, job: Job) -> str:
        return digest(self._common, *job)

    def check_included(self) -> None:
        for pattern in self._include:
            if pattern not in self._included:
                cause = f"no file in the protocol's folder matches {pattern!r}"
                raise InputError(cause, "Correct the pattern, or remove it.", key="sweep.include")

    def _file(self, name: str) -> str:
        if name not in self._packed:
            path = Path(name)
            files = {path.name: path}
            if path.suffix == ".py":
                files = with_imports(files | self._beside(path.parent), path.parent)
            self._packed[name] = f"{self._store(files)}/{path.name}"
        return self._packed[name]

    def _module(self, name: str) -> str:
        if name not in self._packed:
            files = module_files(name)
            if is_installed(name) or not files:
                # The name of an empty folder, which changes whenever the module does.
                self._packed[name] = digest(_read(files))
            else:
                place, path = next(iter(files.items()))
                root = path.parents[place.count("/")]
                self._packed[name] = self._store(with_imports(files | self._beside(root)))
        return self._packed[name]

    def _beside(self, folder: Path) -> dict[str, Path]:
        files = {}
        for pattern in self._include:
            for path in filter(Path.is_file, folder.glob(pattern)):
                files[path.relative_to(folder).as_posix()] = path
                self._included.add(pattern)
        return files

    def _store(self, files: dict[str, Path]) -> str:
        contents = _read(files)
        folder = digest(*(part for pair in contents.items() for part in pair))
        self.shared.files.update({f"{folder}/{name}": data for name, data in contents.items()})
        return folder


def engine() -> dict[str, str]:
    """The other things that decide a result: simnet's code on disk, and the libraries it uses."""
    package = Path(__file__).parents[2]
    names = sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py"))
    code = [
        (package / name).read_bytes().replace(b"\r\n", b"\n")
        for name in names
        if name.partition("/")[0] not in _NOT_THE_ENGINE
    ]
    return {
        "simnet": digest(*code),
        "Python": "{}.{}".format(*sys.version_info),
        **{name: version(name) for name in ("networkx", "numpy", "scipy")},
    }


def digest(*parts: Any) -> str:
    total = hashlib.sha256()
    for part in parts:
        data = part if isinstance(part, bytes) else ascii(part).encode()
        total.update(hashlib.sha256(data).digest())
    return total.hexdigest()[:24]


def _read(files: dict[str, Path]) -> dict[str, bytes]:
    try:
        return {name: files[name].read_bytes() for name in sorted(files)}
    except OSError as error:
        cause = f"the file cannot be read ({error.strerror})"
        raise InputError(cause, "Check the path.", file=error.filename) from None


def _by_value(protocol: type[Protocol]) -> bytes:
    """Pickles the class as it is in memory, which may differ from what is in any file."""
    import cloudpickle

    names = dict.fromkeys(base.__module__ for base in protocol.__mro__)
    own = [
        sys.modules[name]
        for name in names
        if name in sys.modules
        and name.partition(".")[0] not in ("simnet", *sys.stdlib_module_names)
        and name not in cloudpickle.list_registry_pickle_by_value()
    ]
    try:
        for module in own:
            cloudpickle.register_pickle_by_value(module)
        return bytes(cloudpickle.dumps(protocol))
    except Exception as error:
        cause = f"{protocol.__name__} cannot be sent to another process ({error})"
        raise InputError(cause, "Put it in a file, and name it as file.py:Class.") from None
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)
