"""Ends the calls of orders before the interpreter exits. `src/exit.rs` says why."""

import time

from . import _native

_PATIENCE_SECONDS = 2


def end_orders() -> None:
    """Raises SystemExit in each order that a daemon thread is running, and waits for them to return."""
    for thread in _native.begin_exit():
        import ctypes

        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(SystemExit))
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while _native.begin_exit() and time.monotonic() < deadline:
        time.sleep(0.005)
