"""Limiting the threads that numpy uses."""

import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import cache, partial


@cache
def _limiter() -> Callable[[], AbstractContextManager]:
    if sys.platform == "emscripten":  # a browser has only the one
        return nullcontext
    from threadpoolctl import ThreadpoolController

    return partial(ThreadpoolController().limit, limits=1)


def one_thread() -> AbstractContextManager:
    """Keep matrix products on one thread: more would slow small ones and change last digits."""
    return _limiter()()
