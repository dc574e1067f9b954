"""Writing an `emgwb` command that can be pasted into a terminal."""

import re
import shlex
import sys
import sysconfig
from pathlib import Path
from typing import Any

from emgwb.checks import one_of

SHELLS = {"posix": "a terminal", "cmd": "Command Prompt", "powershell": "PowerShell"}
_WORDS = r"(?!true|false|none|null)[a-z][\w ]*"


def shells() -> list[str]:
    """Return this system's shells, the usual one first. A browser has none."""
    return {"win32": ["cmd", "powershell"], "emscripten": []}.get(sys.platform, ["posix"])


def literal(value: Any, bare: bool = True) -> str:
    """Write a value so that ``-p`` reads it back as it is, and with no double quote in it."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(literal(item, bare=False) for item in value)}]"
    if not isinstance(value, str) or (bare and re.fullmatch(_WORDS, value, re.IGNORECASE)):
        return str(value)
    return "'" + re.sub(r"""['"\\\x00-\x1f]""", lambda m: f"\\x{ord(m[0]):02x}", value) + "'"


def _quote(word: str, shell: str) -> str:
    if shell == "posix":
        return shlex.quote(word)
    if re.fullmatch(r"[\w.:/\\-]+", word, re.ASCII):
        return word
    if shell == "powershell":  # it takes curly quotes for straight ones
        return "'" + re.sub("(['\u2018-\u201b])", r"\1\1", word) + "'"
    # Command Prompt expands %NAME% even inside quotes, so each % stands outside them.
    return "^%".join(f'"{part}"' if part else "" for part in word.split("%"))


def command(arguments: list[str], shell: str) -> str:
    """Return the line that runs this environment's emgwb, which need not be on the path."""
    shell = one_of(shell, SHELLS, "shell")
    script = Path(sysconfig.get_path("scripts"), "emgwb" if shell == "posix" else "emgwb.exe")
    program = [str(script)] if script.is_file() else [sys.executable, "-m", "emgwb"]
    line = " ".join(_quote(word, shell) for word in program + arguments)
    return "& " + line if shell == "powershell" else line
