"""What the widgets that hold a live figure share."""

from pathlib import Path
from typing import Any

import anywidget
import ipywidgets as widgets

from emgwb import show


class Panel(widgets.VBox):
    """Controls and live figures. When its notebook is saved, `keep.js` leaves a picture of it."""

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        return super()._repr_mimebundle_(**options) | {"text/plain": show.NO_BROWSER}


def kept_text(markup: str = "") -> widgets.HTML:
    """Return a place for text that is saved along with the picture."""
    return widgets.HTML(markup).add_class("emgwb-keep")


class IntoView(anywidget.AnyWidget):
    """Keeps the box that holds it on the screen as the page fills, until the user takes over."""

    _esm = Path(__file__).with_name("into_view.js").read_text(encoding="utf-8")
