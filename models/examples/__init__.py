"""The model files that ship with the package."""

from pathlib import Path


def bundled() -> dict[str, Path]:
    """Each example's file by its name: the papers' systems first, then the chains."""
    files = sorted(Path(__file__).parent.glob("*.toml"), key=lambda file: (file.stem.startswith("chain-"), file.stem))
    return {file.stem: file for file in files}
