"""The requests, their statuses and the layouts of their replies."""

import struct

from .errors import IctusError
from .outcomes import SCORE_ONE as SCORE_ONE
from .outcomes import STATES as STATES
from .outcomes import Status as Status

PROTOCOL_VERSION = 1  # from C: ICTUS_PROTOCOL_VERSION
MODEL_FORMAT = 2  # from C: ICTUS_MODEL_FORMAT
REPLY_BIT = 128  # from C: REPLY_BIT
LABELS_PER_RING = 12
MAX_MUTE_S = 3600  # from C: ICTUS_MAX_MUTE_S
MAX_DELAY_S = 120  # from C: ICTUS_MAX_DELAY_S
DELAY_STEP_S = 5  # from C: ICTUS_DELAY_STEP_S
FIRST_TIME = 978307200  # from C: ICTUS_FIRST_TIME
LAST_TIME = 4102444799  # from C: ICTUS_LAST_TIME
CLIP_CELLS = 20  # from C: ICTUS_CLIP_CELLS
CLIP_CELL_SIZE = 12288  # from C: ICTUS_CLIP_CELL_SIZE
SAMPLE_LOST = 256  # from C: ICTUS_SAMPLE_LOST
SAMPLE_SCORE_SHIFT = 9  # from C: ICTUS_SAMPLE_SCORE_SHIFT
# As a setting: use the cascade threshold in the model.
OWN_CONFIDENCE = 65535  # from C: ICTUS_OWN_CONFIDENCE

SENSITIVITIES = ("normal", "low", "high")
MODEL_SOURCES = ("none", "built-in", "uploaded")
ORIGINS = (
    "none",
    "synthetic",
    "training",
    "recording",
    "press",
    "confirmed",
    "rejected",
    "unconfirmed",
)
RESET_CAUSES = ("power or the reset button", "a software reset", "the watchdog")


class Request:  # from C: ICTUS_REQUEST_*
    HELLO = 1
    STATUS = 2
    RESTART = 3
    MODEL_READ = 4
    MODEL_BEGIN = 5
    MODEL_DATA = 6
    MODEL_COMMIT = 7
    START = 8
    SAMPLES = 9
    GAP = 10
    STOP = 11
    ACT = 12
    SETTINGS = 13
    SIGNATURES_READ = 14
    LABEL_READ = 15
    EVENTS_READ = 16
    UNDO = 17
    CLOCK = 18
    DATED_EVENTS_READ = 19
    SIGNAL_READ = 20
    CLIP_READ = 21


class Can:  # from C: ICTUS_CAN_*
    """Capability bits. MATCH is bit-exact results; SHORTEN is fitting the history to the RAM."""

    UPLOAD = 1
    COUNT_CYCLES = 2
    RESTART = 4
    LEARN = 8
    MATCH = 16
    SHORTEN = 32
    SET_OPERATING_POINT = 64
    GUARD = 128
    KEEP_TIME = 256
    CAPTURE = 512
    DELAY = 1024


class State:  # from C: ICTUS_STATE_*
    OK = 0
    WARNING = 1
    ALARM = 2
    FAULT = 3
    MUTED = 4


class Fault:  # from C: ICTUS_FAULT_*
    """Bits that say what is wrong with a window."""

    LOST = 1
    FLAT = 2
    RANGE = 4
    BEATS = 8
    LEAD_OFF = 16


class StreamSource:  # from C: ICTUS_STREAM_SOURCE_*
    """Where a board's stream comes from. LIVE is the board's own ADC."""

    NONE = 0
    HOST = 1
    LIVE = 2


class Origin:  # from C: ICTUS_ORIGIN_*
    """Where a signature or a label came from."""

    NONE = 0
    SYNTHETIC = 1
    TRAINING = 2
    RECORDING = 3
    PRESS = 4
    CONFIRMED = 5
    REJECTED = 6
    UNCONFIRMED = 7


class Verdict:  # from C: ICTUS_VERDICT_*
    """What became of a lesson."""

    UNCHECKED = 0
    APPLIED = 1
    LIMITED = 2
    LABEL_ONLY = 3
    NO_SIGNATURES = 4
    WEAKLY_CHECKED = 5


class Action:  # from C: ICTUS_ACTION_*
    """The wearer's feedback, and the buzzer's controls."""

    NONE = 0
    PRESS = 1
    CONFIRM = 2
    REJECT = 3
    UNDO = 4
    FORGET = 5
    ACKNOWLEDGE = 6
    MUTE = 7


class Ring:  # from C: ICTUS_RING_*
    SIGNATURES = 0
    SEIZURES = 1
    REJECTIONS = 2


class EventKind:  # from C: ICTUS_EVENT_*
    STREAM = 1
    ALARM = 2
    ALARM_END = 3
    FAULT = 4
    LESSON = 5
    NOTHING = 6
    UNDO = 7
    SETTINGS = 8
    FORGET = 9
    WATCHDOG = 10
    ACKNOWLEDGE = 11
    MUTE = 12
    GUARD = 13
    CANCEL = 14
    HEARTBEAT = 15


class ClipCause:  # from C: ICTUS_CLIP_CAUSE_*
    ALARM = 1
    PRESS = 2


class Undo:  # from C: ICTUS_UNDO_*
    """The detail of an UNDO event."""

    STEPPED_BACK = 0
    WITHDRAWN = 1


class AlarmEnd:  # from C: ICTUS_ALARM_END_*
    """The detail of an ALARM_END event. After SIGNAL_LOST, the seizure may be going on."""

    OVER = 0
    SIGNAL_LOST = 1


_EXPLANATIONS = {
    Status.BAD_SEQUENCE: "a request came out of sequence; close any other program on this port",
    Status.UNKNOWN_REQUEST: "the firmware lacks this request; update it with `ictus flash`",
    Status.BAD_REQUEST: "a request was malformed; update the firmware with `ictus flash`",
    Status.OUT_OF_ORDER: "a request came out of order; close any other program on this port",
    Status.NO_MODEL: "there is no model; give one with --model",
    Status.MODEL_DAMAGED: "the model is damaged (its size or CRC is wrong); copy or train it again",
    Status.MODEL_VERSION: "the model's format is newer than this code; update Ictus and firmware",
    Status.MODEL_INVALID: "a size or index in the model is out of range; train it again",
    Status.MODEL_DETECTOR: "the model's detector is unknown here; update Ictus and firmware",
    Status.NO_FLASH: "the model is too large for the flash; train a smaller one",
    Status.NO_RAM: "the model needs more RAM than there is; train a smaller one",
    Status.FLASH_FAILED: "writing the flash failed; try again, and suspect a worn chip",
    Status.NOTHING_FOUND: "nothing in the last hour stands out, so nothing was learned",
    Status.NO_ALARM: "no alarm of the last hour awaits an answer, so nothing was learned",
    Status.NO_LESSON: "there is no such lesson to undo; `ictus device lessons` lists them",
    Status.STORE_VERSION: "later firmware wrote the store; update it with `ictus flash`",
    Status.NO_HISTORY: "only a model of EEG keeps a history, so nothing was learned",
    Status.NOT_LATCHED: "no alarm awaits acknowledgement",
}


def explain(status: int) -> str:
    """Return the cause and the fix for a status other than OK."""
    return _EXPLANATIONS.get(status, f"status {status} is unknown here; update Ictus")


def _unpack(layout: str, payload: bytes) -> "tuple[int, ...]":
    """Read a reply's known fields. Later versions may append more."""
    if len(payload) < struct.calcsize(layout):
        raise IctusError("the board's reply is too short; update its firmware with `ictus flash`")
    return struct.unpack_from(layout, payload)


class Greeting:
    """The reply to HELLO: what a board is and what it can do."""

    LAYOUT = "<HHHHIIIIII"
    NAME_SIZE = 24

    def __init__(self, payload: bytes) -> None:
        fields = _unpack(self.LAYOUT, payload)
        self.protocol, self.model_format, self.max_payload, self.reset_cause = fields[:4]
        self.capabilities, self.detectors, self.model_capacity, self.ram_bytes = fields[4:8]
        self.clock_hz, self.signatures_capacity = fields[8:]
        name = payload[struct.calcsize(self.LAYOUT) :][: self.NAME_SIZE]
        self.name = bytes(byte for byte in name if 32 <= byte < 127).decode()


class BoardStatus:
    """The reply to STATUS."""

    LAYOUT = "<BBBBIIIIIIBBBBIII"
    LATER_LAYOUT = "<BBH"  # which the first release lacks

    def __init__(self, payload: bytes) -> None:
        fields = _unpack(self.LAYOUT, payload)
        self.state, self.stream_source, self.model_source, self.store_health = fields[:4]
        self.model_size, self.model_crc, self.history_s, self.lessons, self.next_event = fields[4:9]
        self.history_capacity_s = fields[9]
        self.raised, self.latched, self.timed_out, self.faults = fields[10:14]
        self.muted_s, self.stream, self.stream_s = fields[14:]
        self.delay_s, self.captures = (payload[struct.calcsize(self.LAYOUT) :] + bytes(2))[:2]


class Decision:
    """The reply to SAMPLES or GAP when they completed a window."""

    LAYOUT = "<IHBBBBHHBBIfI"
    CORE_SIZE = 24  # all but the cycles

    def __init__(self, payload: bytes) -> None:
        fields = _unpack(self.LAYOUT, payload)
        self.index, self.score, self.seizure, self.state, self.faults, self.level = fields[:6]
        self.signature, self.signature_is_seizure, self.origin, self.lesson = fields[7:11]
        self.distance: float = fields[11]
        self.cycles = fields[12]
        self.core_bytes = payload[: self.CORE_SIZE]


class Event:
    """An entry of a board's log, and the reply to ACT, which gives a lesson's `verdict` too."""

    LAYOUT = "<BBBBIIIII"

    def __init__(self, payload: bytes) -> None:
        fields = _unpack(self.LAYOUT, payload)
        self.kind, self.detail, self.windows, self.dropped_signatures = fields[:4]
        self.stream, self.onset_s, self.end_s, self.subject, self.dropped_label = fields[4:]
        rest = payload[struct.calcsize(self.LAYOUT) :]
        self.verdict = rest[0] if rest else None
        self.time = 0  # when it was logged, in seconds from 1970 in UTC, if that is known


class Settings:
    """The payload of SETTINGS, and its reply.

    LAYOUT is followed by POINT_LAYOUT on a board with Can.SET_OPERATING_POINT, and then by
    DELAY_LAYOUT with Can.DELAY. Settings pack as they came, unless a later field is chosen.
    """

    LAYOUT = "<HBBH"
    POINT_LAYOUT = "<BBH"
    DELAY_LAYOUT = "<H"

    def __init__(self, payload: bytes) -> None:
        fields = _unpack(self.LAYOUT, payload)
        self.seizure_s, self.learn_unconfirmed, self.published_search, self.confidence = fields
        rest = payload[struct.calcsize(self.LAYOUT) :]
        self._has_point, self._has_delay = len(rest) > 0, len(rest) > 4
        (self.cancel_delay_s,) = _unpack(self.DELAY_LAYOUT, rest[4:]) if rest[4:] else (0,)
        point = _unpack(self.POINT_LAYOUT, rest) if rest else (0, 0, 0)
        # An index into SENSITIVITIES, and two overrides of its rule that are 0 when unused.
        self.sensitivity, self.min_duration_s, self.threshold = point

    def pack(self) -> bytes:
        fields = self.seizure_s, self.learn_unconfirmed, self.published_search, self.confidence
        point = self.sensitivity, self.min_duration_s, self.threshold
        packed = struct.pack(self.LAYOUT, *fields)
        has_delay = self._has_delay or self.cancel_delay_s
        if has_delay or self._has_point or any(point):
            packed += struct.pack(self.POINT_LAYOUT, *point)
        return packed + struct.pack(self.DELAY_LAYOUT, self.cancel_delay_s) if has_delay else packed
