"""Asking the operating system to favour the loop. What it refuses is said plainly, and the run goes on."""

import ctypes
import gc
import os
import platform
import struct
import sys
from collections.abc import Callable
from contextlib import AsyncExitStack

from keelrig.hil.rigfile import LoopSettings

# Another thread that holds the interpreter must give it up well within a tick.
SWITCH_INTERVAL_S = 100e-6
_MCL_CURRENT_AND_FUTURE = 3
SHORTEST_SLICE_NS = 100_000
_SCHED_SETATTR = {"x86_64": 314, "aarch64": 274}


def favour_loop(settings: LoopSettings, cleanup: AsyncExitStack) -> list[str]:
    """Apply the rig file's real-time options until `cleanup` closes. Returns a line for each that was refused."""
    gc.freeze()  # a full collection of all that was imported would stall the loop
    cleanup.callback(gc.unfreeze)
    cleanup.callback(sys.setswitchinterval, sys.getswitchinterval())
    sys.setswitchinterval(SWITCH_INTERVAL_S)
    _ask_for_slice(SHORTEST_SLICE_NS)
    cleanup.callback(_ask_for_slice, 0)

    options: list[tuple[str, bool, Callable[[LoopSettings, AsyncExitStack], None], str]] = [
        ("cpu", settings.cpu is not None, _pin, f"this machine has {os.cpu_count()} CPUs, counted from 0"),
        ("priority", settings.priority is not None, _raise_priority, "it takes root, or rtprio in limits.conf"),
        ("lock_memory", settings.lock_memory, _lock_memory, "it takes root, or memlock in limits.conf"),
    ]
    refused = []
    for key, wanted, apply, remedy in options:
        if wanted and sys.platform != "linux":
            refused.append(f"loop.{key} is left out: it works only on Linux")
        elif wanted:
            try:
                apply(settings, cleanup)
            except OSError as error:
                refused.append(f"loop.{key} is left out ({error.strerror}): {remedy}")
    return refused


def _ask_for_slice(nanoseconds: int) -> None:
    """From Linux 6.12, a task with a shorter slice wakes ahead of others. It takes no privilege; 0 is the default."""
    call = _SCHED_SETATTR.get(platform.machine()) if sys.maxsize > 2**32 else None
    if sys.platform == "linux" and call and os.sched_getscheduler(0) == os.SCHED_OTHER:
        niceness = os.getpriority(os.PRIO_PROCESS, 0)
        attributes = struct.pack("IIQiIQQQ", 48, os.SCHED_OTHER, 0, niceness, 0, nanoseconds, 0, 0)  # sched_attr
        ctypes.CDLL(None).syscall(call, 0, attributes, 0)


def _pin(settings: LoopSettings, cleanup: AsyncExitStack) -> None:
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {settings.cpu or 0})
    cleanup.callback(os.sched_setaffinity, 0, before)


def _raise_priority(settings: LoopSettings, cleanup: AsyncExitStack) -> None:
    policy, priority = os.sched_getscheduler(0), os.sched_getparam(0)
    os.sched_setscheduler(0, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(settings.priority or 1))
    cleanup.callback(os.sched_setscheduler, 0, policy | os.SCHED_RESET_ON_FORK, priority)


def _lock_memory(settings: LoopSettings, cleanup: AsyncExitStack) -> None:
    libc = ctypes.CDLL(None, use_errno=True)
    if libc.mlockall(_MCL_CURRENT_AND_FUTURE):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    cleanup.callback(libc.munlockall)
