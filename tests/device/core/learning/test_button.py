import pytest

from ictus_device._core import ffi, lib
from ictus_protocol.messages import Action

TAP = "#" * 10 + "." * 20
BOUNCING_TAP = "#.#.##.#######.#..#" + "." * 20


def actions(contact, start_ms=0):
    """Poll every 10 ms. A # is a closed contact."""
    button = ffi.new("ictus_button *")
    polled = (
        lib.ictus_button_poll(button, each == "#", (start_ms + 10 * tick) % 2**32)
        for tick, each in enumerate("." * 5 + contact + "." * 200)
    )
    return [action for action in polled if action != Action.NONE]


@pytest.mark.parametrize("start_ms", [0, 2**32 - 200])
@pytest.mark.parametrize(
    ("contact", "expected"),
    [
        (TAP, [Action.PRESS]),
        (BOUNCING_TAP, [Action.PRESS]),
        ("#" * 120, [Action.PRESS]),
        (TAP * 2, [Action.CONFIRM]),
        (BOUNCING_TAP * 2, [Action.CONFIRM]),
        (TAP * 3, [Action.UNDO]),
        ("#" * 200, [Action.REJECT]),
        ("#" * 100 + "." + "#" * 100, [Action.REJECT]),
        (TAP + "." * 50 + TAP, [Action.PRESS] * 2),
        ("##", []),
        ("#." * 300, []),
        (TAP * 4, []),
        (TAP * 257, []),
        ("#" * 700, []),
        (TAP + "#" * 200, []),
    ],
    ids=lambda each: str(len(each)),
)
def test_each_gesture_gives_its_action_and_other_patterns_give_none(contact, expected, start_ms):
    assert actions(contact, start_ms) == expected
