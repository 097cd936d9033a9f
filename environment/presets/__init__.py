"""Ready-made scenarios, each a commented TOML file in this folder."""

from pathlib import Path

_FOLDER = Path(__file__).parent


def names() -> list[str]:
    """The presets' names, the default first."""
    return sorted((file.stem for file in _FOLDER.glob("*.toml")), key=lambda n: (n != "street", n))


def text(name: str) -> str:
    return (_FOLDER / f"{name}.toml").read_text("utf-8")
