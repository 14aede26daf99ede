"""Output folders.

Files are written to a temporary folder and then moved into place. A file that simnet did not write
is never replaced.
"""

import json
import os
import shutil
import signal
import threading
import uuid
import weakref
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, Self

from simnet.errors import InputError
from simnet.version import __version__

FORMAT = 1
MANIFEST = "manifest.json"
_SCRATCH = ".simnet-partial-"

Paths = Collection[str | os.PathLike[str]]

_read_only = ContextVar("read_only", default=False)


class WouldWrite(BaseException):
    """This is not an `Exception`, so that a script's own `except` does not catch it."""


@contextmanager
def read_only() -> Iterator[None]:
    """Inside this block, claiming an output folder raises `WouldWrite`."""
    token = _read_only.set(True)
    try:
        yield
    finally:
        _read_only.reset(token)


def read_manifest(folder: Path) -> dict[str, Any] | None:
    """The folder's manifest, or None if simnet did not write the folder."""
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        format, _ = int(manifest["format"]), (manifest["simnet"], manifest["kind"])
        manifest["files"] = [name for name in manifest["files"] if Path(name).name == name]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    if format > FORMAT:
        raise InputError(
            f"it has format {format}, from a newer simnet", "Upgrade simnet.", file=folder
        )
    return manifest


def manifest_text(kind: str, files: list[str], **more: Any) -> str:
    manifest = {"format": FORMAT, "simnet": __version__, "kind": kind, "files": files, **more}
    return json.dumps(manifest, indent=1) + "\n"


def claim(
    folder: Path, kinds: tuple[str, ...], reads: Paths = (), may_keep: Collection[str] = ()
) -> dict[str, Any] | None:
    """Check that results may be written to a folder, and raise an error if not.

    A new or empty folder gives None. A result folder of one of these `kinds` gives its manifest.
    `reads` are the command's input files. It is an error if publishing would replace or remove
    one of them, unless its name is in `may_keep`.
    """
    if _read_only.get():
        raise WouldWrite
    fix = "Choose a new or empty folder."
    if not os.path.lexists(folder):
        return None
    if not folder.is_dir():
        raise InputError("this is not a folder", fix, file=folder)
    manifest = read_manifest(folder)
    if manifest is None and any(not p.name.startswith(_SCRATCH) for p in folder.iterdir()):
        raise InputError("this folder holds files that simnet did not write", fix, file=folder)
    if manifest and manifest["kind"] not in kinds:
        raise InputError(f"this folder holds the results of a {manifest['kind']}", fix, file=folder)
    for name in _among(folder, manifest, reads):
        if name not in may_keep:
            raise _would_replace(folder / name)
    return manifest


def is_same_file(a: str | os.PathLike[str], b: str | os.PathLike[str]) -> bool:
    """Also true if a path is relative, goes through a link, or differs in letter case."""
    try:
        return os.path.samefile(os.path.expanduser(a), os.path.expanduser(b))
    except OSError:
        return False


def _among(folder: Path, manifest: dict[str, Any] | None, reads: Paths) -> list[str]:
    """The names of the files that simnet wrote in the folder and that are also in `reads`."""
    own = [*manifest["files"], MANIFEST] if manifest else []
    return [name for name in own if any(is_same_file(folder / name, path) for path in reads)]


def _would_replace(path: Path) -> InputError:
    cause = "this command reads this file, and would replace it"
    return InputError(cause, "Write to another folder, or read a copy of it.", file=path)


class Publisher:
    """Write files into `path`, then call `publish`. Until then, earlier results are not touched.

    Leaving a `with` block discards whatever has not been published. `reads` and `may_keep` have the
    same meaning as in `claim`. `kept` lists the input files that stay in the folder unchanged.
    """

    def __init__(
        self,
        folder: str | os.PathLike[str],
        kind: str,
        replaces: tuple[str, ...] = (),
        reads: Paths = (),
        may_keep: Collection[str] = (),
    ):
        self.folder, self.kind = Path(folder), kind
        self._kinds = (kind, *replaces)
        try:
            self.kept = _among(self.folder, claim(self.folder, self._kinds, reads, may_keep), reads)
            # Use the nearest folder that exists, so that publishing is a rename on one disk.
            near = next(p for p in (self.folder, *self.folder.absolute().parents) if p.exists())
            self.path = near / f"{_SCRATCH}{uuid.uuid4().hex[:12]}"
            self.path.mkdir()
        except OSError as error:
            cause = f"this folder cannot be written ({error.strerror})"
            raise InputError(cause, "Choose another folder.", file=folder) from None
        self.discard = weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.discard()

    def publish(self, **more: Any) -> None:
        """Replace simnet's earlier files. Files that the user has added are not touched."""
        names = sorted(path.name for path in self.path.iterdir())
        manifest = manifest_text(self.kind, sorted([*names, *self.kept]), **more)
        (self.path / MANIFEST).write_text(manifest, encoding="utf-8")
        earlier = (claim(self.folder, self._kinds) or {}).get("files", [])
        for name in names:
            if name in self.kept:
                raise _would_replace(self.folder / name)
            if name not in earlier and os.path.lexists(self.folder / name):
                cause = "simnet did not write this file, and will not replace it"
                raise InputError(cause, "Move it out of the folder.", file=self.folder / name)
        with _uninterrupted():
            if not self.folder.exists():
                self.folder.parent.mkdir(parents=True, exist_ok=True)
                self.path.rename(self.folder)
                return
            for name in (*names, MANIFEST):
                os.replace(self.path / name, self.folder / name)
            for name in earlier:
                if name not in (*names, *self.kept):
                    (self.folder / name).unlink(missing_ok=True)
            self.discard()


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Delay Ctrl-C until the last rename, so that the folder never holds a mix of two runs."""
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
