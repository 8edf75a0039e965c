"""The failures that are the user's to mend."""


class InputError(ValueError):
    """A file, flag or value cannot be used. The message names it and the cause."""


class LimitError(InputError):
    """A planner cannot keep to a limit. The message names the limit's flag."""

    def __init__(self, message: str, excess: float | None = None) -> None:
        super().__init__(message)
        self.excess = excess
        """How many times too long the tour is, if that is the trouble."""
