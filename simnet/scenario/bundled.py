"""The scenarios and presets that come with simnet."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# In a wheel, these folders are inside the package. In a checkout, they are next to it.
ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent
FOLDERS = ("scenarios", "configs")


def bundled(folder: str) -> dict[str, Path]:
    return {
        path.stem: path for path in sorted((ROOT / folder).glob("*.yaml"), key=lambda p: p.stem)
    }


def question(path: Path) -> str:
    """The question that a bundled file answers, which is the comment on its first line."""
    return path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
