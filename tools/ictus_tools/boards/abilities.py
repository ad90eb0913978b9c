"""What a running board will and will not do, in a user's words."""

from ictus_protocol.messages import BoardStatus, Can, Greeting, StreamSource

_HOUR_S = 3600


def abilities(greeting: Greeting, status: BoardStatus) -> dict[str, list[str] | None]:
    """Return the lists `will` and `will_not`, or None for an empty one."""
    if not status.model_size:
        return {"will": None, "will_not": ["detect (it has no model)"]}
    history_s, is_exact = status.history_capacity_s, greeting.capabilities & Can.MATCH
    span = "hour" if history_s >= _HOUR_S else f"{history_s // 60} minutes"
    is_replaying = status.stream_source == StreamSource.HOST
    checks = [
        (
            status.stream_source == StreamSource.LIVE,
            "detect with no computer",
            "while a replay runs" if is_replaying else "unless it finds a front end",
        ),
        (
            history_s,
            f"learn a seizure of the last {span}" if history_s else "learn",
            "it has no RAM for a history, or its model is not of EEG",
        ),
        (status.captures, "keep clips and show its signal", "it has no RAM left for them"),
        (is_exact, "decide exactly as the desktop does", "the Python engine rounds differently"),
        (is_exact, "detect during a lesson", "that takes the Python engine many seconds"),
    ]
    will_not = [f"{what} ({why})" for holds, what, why in checks if not holds]
    if greeting.name.endswith((" viper", " plain")) and history_s:
        will_not.append("keep up with a live signal (unless its processor is very fast)")
    return {
        "will": [what for holds, what, _ in checks if holds] or None,
        "will_not": will_not or None,
    }
