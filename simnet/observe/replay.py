"""Records a run for the replay page."""

import json
from pathlib import Path
from typing import Any

from simnet.engine.network import Network
from simnet.observe.judge import Judge
from simnet.observe.plain import plain


class Recorder:
    def __init__(self, folder: Path, network: Network, judge: Judge) -> None:
        self.network, self.judge = network, judge
        self._file = (folder / "replay.jsonl").open("w", encoding="utf-8", newline="\n")

    def frame(self) -> None:
        """Called at every sample, and at the end of the run if that falls between two."""
        frame = {"time": self.network.scheduler.now, "wrong": plain(self.judge.wrong())}
        self._file.write(json.dumps(frame) + "\n")

    def close(self) -> None:
        self._file.close()


def record_detection(found: Any, folder: Path) -> None:
    """The one frame of a `Detection`."""
    contests = {str(node): found.contests(node) for node in found.ids}
    (folder / "replay.jsonl").write_text(json.dumps(contests) + "\n", encoding="utf-8")
