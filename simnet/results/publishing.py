"""Output folders: written aside, then moved in, and never over files that are not simnet's own."""

import json
import os
import shutil
import signal
import threading
import uuid
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from simnet.errors import InputError
from simnet.version import __version__

FORMAT = 1
MANIFEST = "manifest.json"
_SCRATCH = ".simnet-partial-"


def read_manifest(folder: Path) -> dict[str, Any] | None:
    """None unless simnet wrote the folder."""
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        format, _ = int(manifest["format"]), (manifest["simnet"], manifest["kind"])
        manifest["files"] = [name for name in manifest["files"] if Path(name).name == name]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    if format > FORMAT:
        raise InputError(f"it has format {format}, from a newer simnet", "Upgrade.", file=folder)
    return manifest


def manifest_text(kind: str, files: list[str], **more: Any) -> str:
    manifest = {"format": FORMAT, "simnet": __version__, "kind": kind, "files": files, **more}
    return json.dumps(manifest, indent=1) + "\n"


def claim(folder: Path, kinds: tuple[str, ...]) -> dict[str, Any] | None:
    """The manifest of a folder of one of these kinds; None if it is new or empty; else an error."""
    fix = "Choose a new or empty folder."
    if not os.path.lexists(folder):
        return None
    if not folder.is_dir():
        raise InputError("this is no folder", fix, file=folder)
    manifest = read_manifest(folder)
    if manifest is None and any(not p.name.startswith(_SCRATCH) for p in folder.iterdir()):
        raise InputError("this folder holds files that simnet did not write", fix, file=folder)
    if manifest and manifest["kind"] not in kinds:
        raise InputError(f"this folder holds the results of a {manifest['kind']}", fix, file=folder)
    return manifest


class Publisher:
    """Write into `path`, then `publish`. Until then, the folder's earlier results stay whole.

    Leaving a `with` block discards whatever has not been published.
    """

    def __init__(self, folder: str | os.PathLike[str], kind: str, replaces: tuple[str, ...] = ()):
        self.folder, self.kind = Path(folder), kind
        self._kinds = (kind, *replaces)
        try:
            claim(self.folder, self._kinds)
            # In the nearest folder that exists, so that publishing is a rename on one disk.
            near = next(p for p in (self.folder, *self.folder.absolute().parents) if p.exists())
            self.path = near / f"{_SCRATCH}{uuid.uuid4().hex[:12]}"
            self.path.mkdir()
        except OSError as error:
            cause = f"this folder cannot be written ({error.strerror})"
            raise InputError(cause, "Choose another.", file=folder) from None
        self.discard = weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.discard()

    def publish(self, **more: Any) -> None:
        """Replaces simnet's earlier files. Any that the user has added are left alone."""
        names = sorted(path.name for path in self.path.iterdir())
        (self.path / MANIFEST).write_text(manifest_text(self.kind, names, **more), encoding="utf-8")
        earlier = (claim(self.folder, self._kinds) or {}).get("files", [])
        for name in names:
            if name not in earlier and os.path.lexists(self.folder / name):
                cause = "simnet did not write this file, and will not replace it"
                raise InputError(cause, "Move it away.", file=self.folder / name)
        with _uninterrupted():
            if not self.folder.exists():
                self.folder.parent.mkdir(parents=True, exist_ok=True)
                self.path.rename(self.folder)
                return
            for name in (*names, MANIFEST):
                os.replace(self.path / name, self.folder / name)
            for name in earlier:
                if name not in names:
                    (self.folder / name).unlink(missing_ok=True)
            self.discard()


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ctrl-C between two renames would leave a mix of two runs, so it waits for the last."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    pressed = []
    handler = signal.signal(signal.SIGINT, lambda *_: pressed.append(True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
    if pressed:
        raise KeyboardInterrupt
