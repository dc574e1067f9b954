"""Where the notebooks and data that ship with emgwb are."""

from pathlib import Path


def bundled(folder: str) -> Path:
    """Return the shipped "notebooks" or "data" folder: inside a wheel, or beside a checkout."""
    package = Path(__file__).parent
    return package / folder if (package / folder).is_dir() else package.parent / folder
