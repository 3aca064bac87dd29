"""The files that make up the manual. Nothing that is not listed here can be served."""

from functools import cache
from pathlib import Path

from django.conf import settings

# A wheel carries the manual inside the package, laid out as in a checkout, so that its links hold in both.
_PACKAGED = settings.PACKAGE_DIR / "manual" / "packaged"
ROOT: Path = _PACKAGED if _PACKAGED.is_dir() else settings.PACKAGE_DIR.parent

PICTURE_TYPES = {".png": "image/png", ".svg": "image/svg+xml"}
_TUTORIAL_CODE = ("docs/tutorial/**/*.py", "docs/tutorial/**/*.toml")
_TEXTS_AND_PICTURES = ("docs/*.md", "examples/**/README.md", *(f"docs/*{suffix}" for suffix in PICTURE_TYPES))
_AT_THE_ROOT = {"README.md": "about/", "CONTRIBUTING.md": "contributing/"}


@cache
def manual_files() -> dict[str, Path]:
    """Each file, and each folder of the tutorial, by its address under /manual/."""
    code = _matching(_TUTORIAL_CODE)
    folders = {folder for path in code for folder in path.parents if folder.is_relative_to(ROOT / "docs/tutorial")}
    paths = [*_matching((*_AT_THE_ROOT, *_TEXTS_AND_PICTURES)), *code, *folders]
    return {_address_of(path): path for path in sorted(paths)}


def _matching(patterns: tuple[str, ...]) -> list[Path]:
    # A symbolic link could lead out of the manual.
    return [path for pattern in patterns for path in ROOT.glob(pattern) if path.resolve() == path]


def _address_of(path: Path) -> str:
    name = path.relative_to(ROOT).as_posix()
    if name in _AT_THE_ROOT:
        return _AT_THE_ROOT[name]
    name = name.removeprefix("docs/")
    if path.is_dir() or path.suffix == ".md":
        return name.removesuffix("/README.md").removesuffix(".md") + "/"
    return name


def address_linked(target: str, *, from_file: Path) -> str | None:
    """The address of what a file's relative link leads to. It is None if that is no part of the manual."""
    folder = from_file if from_file.is_dir() else from_file.parent
    linked = (folder / target).resolve()
    return next((address for address, path in manual_files().items() if path == linked), None)
