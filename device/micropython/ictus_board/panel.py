"""The button's gestures and the LED's blink patterns, which match the Nucleo's."""

from ictus_protocol.messages import Action, State, Verdict

from .ticks import elapsed_ms

DEBOUNCE_MS = 30  # from C: DEBOUNCE_MS
PAUSE_MS = 500  # from C: PAUSE_MS
MIN_HOLD_MS = 1500  # from C: MIN_HOLD_MS
MAX_HOLD_MS = 6000  # from C: MAX_HOLD_MS
SLOT_MS = 100
RESULT_SLOTS = 32

# One bit per time slot, lowest first. Indexed by state, and by the action carried out.
PATTERNS = (0x0001, 0x00FF, 0xFFFF, 0x5555)
RESULTS = (0x01249240, 0x000003C0, 0x0003C3C0, 0x03FFFFC0, 0x03C3C3C0)
LIVE = 0x0005  # in place of the first, over 32 slots
LIMITED = 0x000483C0
LABEL_ONLY = 0x092483C0

_GESTURES = {".": Action.PRESS, "..": Action.CONFIRM, "-": Action.REJECT, "...": Action.UNDO}


class Button:
    """Debounces timestamped edges and decodes gestures, so the edges may be delivered late."""

    def __init__(self) -> None:
        self._contact = self._down = False  # raw and debounced
        self._contact_ms = self._change_ms = 0  # when each last changed
        self._gesture = ""

    def poll(self, contact: "bool | None", now_ms: int) -> int:
        """Process an edge, or None for no edge. Return the action of a gesture that has ended."""
        if self._contact != self._down and elapsed_ms(self._contact_ms, now_ms) >= DEBOUNCE_MS:
            held_ms = elapsed_ms(self._change_ms, self._contact_ms)
            if self._down:
                symbol = "." if held_ms < MIN_HOLD_MS else "-" if held_ms <= MAX_HOLD_MS else "?"
                self._gesture = (self._gesture + symbol)[:4]
            self._down, self._change_ms = self._contact, self._contact_ms
        action = Action.NONE
        idle = not (self._down or self._contact)
        if idle and elapsed_ms(self._change_ms, now_ms) >= DEBOUNCE_MS + PAUSE_MS:
            action, self._gesture = _GESTURES.get(self._gesture, Action.NONE), ""
        if contact is not None and contact != self._contact:
            self._contact, self._contact_ms = contact, now_ms
        return action


class Led:
    def __init__(self) -> None:
        self._result = self._result_ms = 0

    def show_result(self, action: int, now_ms: int, verdict: "int | None" = None) -> None:
        held_back = {Verdict.LIMITED: LIMITED, Verdict.LABEL_ONLY: LABEL_ONLY}
        self._result, self._result_ms = held_back.get(verdict or 0, RESULTS[action]), now_ms

    def is_lit(self, state: int, live: bool, now_ms: int) -> bool:
        slot = elapsed_ms(self._result_ms, now_ms) // SLOT_MS
        if slot >= RESULT_SLOTS:
            self._result = 0
        state = State.ALARM if state == State.MUTED else state  # a mute affects only the buzzer
        if self._result:
            bits = self._result >> slot
        elif live and state == State.OK:
            bits = LIVE >> now_ms // SLOT_MS % 32
        else:
            bits = PATTERNS[state] >> now_ms // SLOT_MS % 16
        return bits & 1 == 1
