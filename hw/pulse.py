"""The host's view of the heartbeat: when the next is due, and whether link and device clock can be trusted."""

import time
from collections import deque

from hw.controller import OLDEST_HEARTBEAT
from hw.messages import Mode, State
from planner.errors import FaultError

BEAT = 0.02  # seconds between heartbeats, of either clock
MOST_IN_FLIGHT = 3  # on a slow link, more heartbeats would only queue up in front of a stop
STUCK_READINGS = 8  # in a row with the same device time; they come every 10 ms


class Pulse:
    def __init__(self) -> None:
        self._in_flight: deque[tuple[int, float]] = deque()  # sequence number, and the device time that it carries
        self._sent_at = self._sent = self._heard = self._clock = 0.0
        self._stuck = 0

    def due(self, state: State) -> bool:
        late = time.monotonic() - self._sent_at > BEAT or state.time - self._sent > BEAT
        return late and len(self._in_flight) < MOST_IN_FLIGHT

    def sent(self, sequence: int, seen: float) -> None:
        self._in_flight.append((sequence, seen))
        self._sent_at, self._sent = time.monotonic(), seen

    def check(self, state: State, pauses: bool) -> None:
        """Raise FaultError unless the clock runs and heartbeats get through in time.

        A clock that `pauses` may stand between steps, and in a step until it hears that the host has caught up.
        """
        while self._in_flight and self._in_flight[0][0] <= state.heard:
            self._heard = self._in_flight.popleft()[1]
        if state.time < self._clock:
            raise FaultError(f"the device's clock ran backwards, by {self._clock - state.time:.3f} s")
        should_run = not pauses or (state.mode == Mode.MOVING and self._heard >= state.time and not state.waiting)
        self._stuck = (self._stuck + 1) * (should_run and state.time == self._clock)
        self._clock = state.time
        if self._stuck >= STUCK_READINGS:
            raise FaultError("the device's clock has stalled, so its watchdog cannot be trusted")
        # The device's own rule, kept here too for firmware that takes any heartbeat as a fresh one.
        if state.mode == Mode.MOVING and state.time - self._heard > OLDEST_HEARTBEAT + BEAT:
            raise FaultError(f"the link is too slow: heartbeats are {1000 * (state.time - self._heard):.0f} ms old")
