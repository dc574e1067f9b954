"""Making notebooks run in the environment that emgwb is installed in."""

import json
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def skip_slow_import() -> None:
    """Spare this process six seconds when it imports nbformat, papermill or JupyterLab.

    They import jsonschema, which builds a parser of international web addresses if it finds
    rfc3987_syntax. None of their schemas uses it. Call this only in a process of emgwb's own.
    """
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]


@contextmanager
def own_kernel(**variables: str) -> Iterator[None]:
    """Within the block, Jupyter's "python3" kernel is this Python, with `variables` set.

    A "python3" kernel that the user once registered would otherwise win, and lack emgwb.
    """
    from unittest.mock import patch

    from ipykernel.kernelspec import get_kernel_dict

    search = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    spec = get_kernel_dict() | {"display_name": "Python 3 (emgwb)"}
    with tempfile.TemporaryDirectory(prefix="emgwb-") as folder:
        path = Path(folder, "kernels", "python3", "kernel.json")
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(spec), encoding="utf-8")
        places = os.pathsep.join(filter(None, [folder, os.environ.get("JUPYTER_PATH")]))
        with patch.dict(os.environ, JUPYTER_PATH=places, PATH=search, **variables):
            yield
