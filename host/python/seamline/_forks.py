"""Locks that do not leave a forked child waiting for a thread that it does not have."""

from __future__ import annotations

import os
import threading
import weakref
from contextlib import AbstractContextManager
from typing import Any

_owners: weakref.WeakSet[Any] = weakref.WeakSet()


class _Abandoned(AbstractContextManager[None]):
    """Takes the place of a lock that was held at the fork."""

    def __init__(self, owner: object) -> None:
        self._kind = type(owner).__name__

    def locked(self) -> bool:
        """For good."""
        return True

    def __enter__(self) -> None:
        raise RuntimeError(
            f"another thread was using this {self._kind} when the process forked, "
            "so its state is unknown: make a new one"
        )

    def __exit__(self, *exception: object) -> None:
        """Is never reached."""


def new_lock(owner: object) -> AbstractContextManager[Any]:
    """The owner keeps it as `_lock`."""
    _owners.add(owner)
    return threading.Lock()


def _abandon_held_locks() -> None:
    for owner in _owners:
        if hasattr(owner, "_lock") and owner._lock.locked():
            owner._lock = _Abandoned(owner)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_abandon_held_locks)
