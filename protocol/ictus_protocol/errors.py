"""The one exception that users are meant to see."""


class IctusError(Exception):
    """An error that the user can fix. The message names its subject, the cause and the fix."""
