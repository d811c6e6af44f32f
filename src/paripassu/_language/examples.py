"""The bundled programs."""

from pathlib import Path

from paripassu._model.value import unknown


def examples() -> dict[str, str]:
    """Each bundled portfolio's name, with the comment that opens its program."""
    return {
        name: path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
        for name, path in _example_paths().items()
    }


def example_path(name: str) -> Path:
    paths = _example_paths()
    if str(name).removesuffix(".agg") not in paths:
        raise unknown("example", name, paths)
    return paths[name.removesuffix(".agg")]


def _example_paths() -> dict[str, Path]:
    package = Path(__file__).resolve().parents[1]
    folder = package / "portfolios"
    if not folder.is_dir():  # an editable install
        folder = package.parents[1] / "portfolios"
    return {path.stem: path for path in sorted(folder.glob("*.agg"))}
