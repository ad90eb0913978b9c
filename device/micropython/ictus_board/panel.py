"""The button's gestures and the LED's patterns, which are the Nucleo's."""

from ictus_protocol.messages import Action, State

from .ticks import elapsed_ms

DEBOUNCE_MS = 30
PAUSE_MS = 500
MIN_HOLD_MS = 1500
MAX_HOLD_MS = 6000
SLOT_MS = 100
ANSWER_SLOTS = 32

# A bit for each slot, lowest first: by state, and by the action that was carried out.
PATTERNS = (0x0001, 0x00FF, 0xFFFF, 0x5555)
ANSWERS = (0x01249240, 0x000003C0, 0x0003C3C0, 0x03FFFFC0, 0x03C3C3C0)

_GESTURES = {".": Action.PRESS, "..": Action.CONFIRM, "-": Action.REJECT, "...": Action.UNDO}


class Button:
    """It goes by the times of the contact's changes, so it may hear of them late."""

    def __init__(self) -> None:
        self._contact = self._down = False  # as it is, and debounced
        self._contact_ms = self._change_ms = 0  # when each last changed
        self._gesture = ""

    def poll(self, contact: "bool | None", now_ms: int) -> int:
        """Take a change of the contact, or None. Return the action of a gesture that has ended."""
        if self._contact != self._down and elapsed_ms(self._contact_ms, now_ms) >= DEBOUNCE_MS:
            held_ms = elapsed_ms(self._change_ms, self._contact_ms)
            if self._down:
                sign = "." if held_ms < MIN_HOLD_MS else "-" if held_ms <= MAX_HOLD_MS else "?"
                self._gesture = (self._gesture + sign)[:4]
            self._down, self._change_ms = self._contact, self._contact_ms
        action = Action.NONE
        idle = not (self._down or self._contact)
        if idle and elapsed_ms(self._change_ms, now_ms) >= DEBOUNCE_MS + PAUSE_MS:
            action, self._gesture = _GESTURES.get(self._gesture, Action.NONE), ""
        if contact is not None and contact != self._contact:
            self._contact, self._contact_ms = contact, now_ms
        return action


class Light:
    def __init__(self) -> None:
        self._answer = self._answered_ms = 0

    def answer(self, done: int, now_ms: int) -> None:
        self._answer, self._answered_ms = ANSWERS[done], now_ms

    def is_lit(self, state: int, now_ms: int) -> bool:
        slot = elapsed_ms(self._answered_ms, now_ms) // SLOT_MS
        if slot >= ANSWER_SLOTS:
            self._answer = 0
        state = State.ALARM if state == State.MUTED else state  # a mute is for the ear alone
        bits = self._answer >> slot if self._answer else PATTERNS[state] >> now_ms // SLOT_MS % 16
        return bits & 1 == 1
