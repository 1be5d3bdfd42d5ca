"""Pacing to the wall clock, with absolute deadlines.

asyncio's own timers round up to a millisecond. On Linux a timerfd wakes the event loop to the microsecond,
and the last stretch is polled. Elsewhere the polled stretch is longer.
"""

import asyncio
import ctypes
import os
import sys
import time

POLLED_S = 200e-6 if sys.platform == "linux" else 2e-3


class _Timer:
    """Sleeps until a moment of `time.perf_counter`, and lets the event loop serve its sockets meanwhile."""

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._descriptor = -1
        self._ringing: asyncio.Future[None] | None = None
        if sys.platform == "linux":
            self._libc = ctypes.PyDLL(None)
            self._setting = (ctypes.c_long * 4)()  # struct itimerspec
            self._descriptor = self._libc.timerfd_create(time.CLOCK_MONOTONIC, os.O_NONBLOCK | os.O_CLOEXEC)
        if self._descriptor >= 0:
            self._loop.add_reader(self._descriptor, self._ring)

    async def sleep(self, seconds: float) -> None:
        if self._descriptor < 0:
            await asyncio.sleep(seconds)
            return
        self._setting[2], self._setting[3] = divmod(int(seconds * 1e9) + 1, 10**9)
        self._libc.timerfd_settime(self._descriptor, 0, self._setting, None)
        self._ringing = self._loop.create_future()
        await self._ringing

    def _ring(self) -> None:
        try:
            os.read(self._descriptor, 8)
        except BlockingIOError:
            return
        if self._ringing and not self._ringing.done():
            self._ringing.set_result(None)

    def close(self) -> None:
        if self._descriptor >= 0:
            self._loop.remove_reader(self._descriptor)
            os.close(self._descriptor)


class WallClock:
    def __init__(self, period: float, catch_up_s: float, polled_s: float) -> None:
        self._period, self._catch_up_s, self._polled_s = period, catch_up_s, polled_s
        self._timer = _Timer()
        self._origin = time.perf_counter()
        self._count = 0

    async def next_tick(self) -> tuple[float, int]:
        """Wait for the next deadline. Returns how late it is, and how many deadlines were given up."""
        self._count += 1
        deadline = self._origin + self._count * self._period
        if (sleep := deadline - self._polled_s - time.perf_counter()) > 0:
            await self._timer.sleep(sleep)
        else:
            await asyncio.sleep(0)
        while (lateness := time.perf_counter() - deadline) < 0:
            await asyncio.sleep(0)
        skipped = max(int((lateness - self._catch_up_s) / self._period), 0)
        self._count += skipped
        return lateness, skipped

    def close(self) -> None:
        self._timer.close()
