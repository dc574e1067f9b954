"""An upload button for large files. `upload.js` is its half in the browser."""

from pathlib import Path
from typing import Any

import anywidget
import traitlets


class Upload(anywidget.AnyWidget):
    """Like ipywidgets' FileUpload, which sends one message and so loses a file over 10 MB.

    `value` becomes a ``name`` and ``content`` for each file, or `error` says why it does not.
    """

    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    value: traitlets.List[dict[str, Any]] = traitlets.List()
    error = traitlets.Unicode()

    def __init__(self) -> None:
        super().__init__()
        self._files: dict[int, dict[str, Any]] = {}
        self.on_msg(self._receive)

    def _receive(self, _: object, message: dict[str, Any], buffers: list[memoryview]) -> None:
        if "name" in message:
            if not message["number"] and not message["start"]:
                self._files, self.error = {}, ""
            empty = {"name": message["name"], "content": bytearray()}
            self._files.setdefault(message["number"], empty)["content"] += b"".join(buffers)
            return
        files = list(self._files.values())
        self._files = {}
        self.error = ""
        if sum(len(file["content"]) for file in files) == message.get("total"):
            self.value = files
        else:
            self.error = (
                f"The upload failed: {message.get('error', 'the connection was cut')}. Type the "
                "file's path, or drag it into the file browser on the left and type its name."
            )
