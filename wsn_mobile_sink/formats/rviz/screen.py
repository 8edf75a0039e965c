"""Whether rviz, or any other Qt program, has a screen to open its window on."""

import os

DISPLAYS = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")  # what Qt finds a screen by


def has_display() -> bool:
    """Whether the environment names a screen. It does not try to connect to it."""
    return any(map(os.environ.get, DISPLAYS))
