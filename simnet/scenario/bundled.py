"""The scenarios and presets that come with simnet."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# A wheel carries them inside the package; a checkout has them beside it.
ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent
FOLDERS = ("scenarios", "configs")


def bundled(folder: str) -> dict[str, Path]:
    return {
        path.stem: path for path in sorted((ROOT / folder).glob("*.yaml"), key=lambda p: p.stem)
    }


def question(path: Path) -> str:
    """A bundled file opens with a comment: the question that it answers."""
    return path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
