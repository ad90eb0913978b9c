"""Scores, states and statuses: all of the protocol that a board with little RAM imports."""

SCORE_ONE = 10000  # from C: ICTUS_SCORE_ONE
STATES = ("ok", "warning", "alarm", "fault", "muted")


class Status:  # from C: ICTUS_*
    OK = 0
    BAD_FRAME = 1
    NO_SESSION = 2
    BAD_VERSION = 3
    BAD_SEQUENCE = 4
    UNKNOWN_REQUEST = 5
    BAD_REQUEST = 6
    OUT_OF_ORDER = 7
    NO_MODEL = 8
    MODEL_DAMAGED = 9
    MODEL_VERSION = 10
    MODEL_INVALID = 11
    MODEL_DETECTOR = 12
    NO_FLASH = 13
    NO_RAM = 14
    FLASH_FAILED = 15
    NOTHING_FOUND = 16
    NO_ALARM = 17
    NO_LESSON = 18
    STORE_VERSION = 19
    NO_HISTORY = 20
    NOT_LATCHED = 21
    BAD_PORT = 22
