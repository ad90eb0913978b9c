"""A model and a signal on which each operating point raises its alarm at another time."""

from ictus_device.model import AlarmRule
from tests.support.factories import loudness_model, tone

# Its score is 0 or 1, so smoothing over four windows makes the threshold matter.
GRADED = loudness_model(
    {
        "normal": AlarmRule(6000, 4, 3, 2),
        "low": AlarmRule(8000, 4, 5, 2),
        "high": AlarmRule(2000, 4, 1, 2),
    }
)
BURST = tone((6, 20), (9, 400))


def graded_at(point):
    """Return the model whose only rule is GRADED's at this point."""
    return GRADED.with_alarms(GRADED.rule_at(point))
