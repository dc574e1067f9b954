"""Finding the browser that tests, benchmarks and the findings' pictures use."""

import os
import shutil

MISSING = "There is no Chromium on PATH. Install it, or name it in EMGWB_BROWSER."


def find_chromium():
    """Return the browser's path, or None."""
    for name in [os.environ.get("EMGWB_BROWSER", "chromium"), "chromium-browser", "google-chrome"]:
        if path := shutil.which(name):
            return path
    return None
