"""Finding what ships with the package: its notebooks, data and modules."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType


def bundled(folder: str) -> Path:
    """Return the shipped "notebooks" or "data" folder: inside a wheel, or beside a checkout."""
    package = Path(__file__).parents[1]
    return package / folder if (package / folder).is_dir() else package.parent / folder


def install_command(*packages: str) -> str:
    """Return the command that adds packages to this Python. emgwb itself is on no index."""
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    return " ".join([python, "-m pip install", *(f'"{package}"' for package in packages)])


def on_first_use(package: str) -> Callable[[str], ModuleType]:
    """Return a ``__getattr__`` that imports a package's modules when they are first named."""

    def find(name: str) -> ModuleType:
        if name.startswith("_") or not find_spec(f"{package}.{name}"):
            raise AttributeError(f"{package} has no module {name!r}.")
        return import_module(f"{package}.{name}")

    return find
