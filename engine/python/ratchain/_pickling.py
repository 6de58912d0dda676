"""Pickles a solution as its saved file, a format that every later release reads."""

import tempfile
from collections.abc import Callable
from pathlib import Path

from . import _native
from ._options import settings


def restore(saved: bytes) -> _native.Solution:
    """Stored pickles name this function, so it must keep its name and its module."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "pickled.json")
        path.write_bytes(saved)
        return _native.Solution.load(str(path), settings({}))


def reduce(solution: _native.Solution) -> tuple[Callable[[bytes], _native.Solution], tuple[bytes]]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "pickled.json")
        solution.save(str(path))
        return restore, (path.read_bytes(),)
