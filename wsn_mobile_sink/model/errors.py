"""The exceptions for problems that the user can correct, as opposed to bugs."""


class InputError(ValueError):
    """A file, flag or value cannot be used. The message names it and the cause."""


class LimitError(InputError):
    """A planner cannot keep to a limit. The message names the limit's flag."""

    def __init__(self, message: str, excess: float | None = None) -> None:
        super().__init__(message)
        self.excess = excess
        """The tour's length or time divided by its limit; None for any other kind of limit."""
