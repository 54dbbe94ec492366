"""Giving up on a piece of work when its time is over."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from bddrel.errors import TooLargeError
from bddrel.resources import Resources

Result = TypeVar("Result")


class _OvertimeError(Exception):
    """Not a `TooLargeError`, which the engine would dress in advice about memory."""


def within(seconds: float, resources: Resources, work: Callable[[Resources], Result]) -> Result | None:
    """What `work` returns, or None if it is too large or too slow. It is stopped when it next reports progress.

    The time that Numba takes is not counted, so that the first report on a machine says what the second does.
    """
    from numba.core import event

    compiling, started = event.TimingListener(), time.monotonic()

    def check(done: float, total: float) -> None:
        spent = time.monotonic() - started - (compiling.duration if compiling.done else 0)
        resources.report(min(spent, seconds), seconds)
        if spent > seconds and done < total:
            raise _OvertimeError

    try:
        with event.install_listener("numba:compiler_lock", compiling):
            return work(replace(resources, progress=check))
    except (TooLargeError, _OvertimeError):
        return None
