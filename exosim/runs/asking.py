"""The operator's requests from the terminal, for a device that has no buttons for them."""

import math
from collections.abc import Callable

from exosim.runs import operator
from planner.protocol import AT_A_CHAIR, Ask, Request
from worlds.geometry import World

WALK, END = "w", "e"
ANSWERS = {"l": Ask.LEFT, "r": Ask.RIGHT, "u": Ask.STAND, "d": Ask.SIT}
MENU = "what next? w = walk, l or r = turn left or right, u = stand up, d = sit down, e = end the walk: "
CLEAR = "for how many metres all round the feet is the floor level and bare, but for the chair? "
SEAT = "is a seat {:.2f} m high right behind the wearer, with its front edge {:.2f} m from their ankles? y = yes: "
MOST_CLEAR = 2.0  # metres; a larger answer is more likely to be in centimetres


class Asking:
    """The menu is `due` at the start, once the feet have been closed, and after each step on the spot."""

    def __init__(self, world: World, seat_behind: float, goes_on: Callable[[], bool]) -> None:
        self._chairs, self._seat_behind, self._goes_on = world.chairs, seat_behind, goes_on
        self.due, self.ended = True, False
        self.request: Request | None = None

    def ask(self) -> None:
        answer = ""
        while answer not in (*ANSWERS, WALK, END):
            answer = self._answer(MENU, otherwise=END)
        self.due, self.ended, self.request = False, answer == END, None
        if kind := ANSWERS.get(answer):
            self.request = Request(kind, self._clear(), self._seat(kind))

    def _clear(self) -> float:
        """No number vouches for nothing."""
        try:
            metres = float(self._answer(CLEAR).removesuffix("m").replace(",", "."))
        except ValueError:
            return 0.0
        return metres if math.isfinite(metres) and 0 < metres <= MOST_CLEAR else 0.0

    def _seat(self, kind: Ask) -> float:
        first, last = self._chairs if kind == Ask.STAND else self._chairs[::-1]
        if kind not in AT_A_CHAIR or not (height := first or last):
            return 0.0
        return height * (self._answer(SEAT.format(height, self._seat_behind)) in ("y", "yes"))

    def _answer(self, question: str, otherwise: str = "") -> str:
        return operator.ask(question, self._goes_on) or otherwise
