"""What the tests that walk every setting and every flag know of their units."""

COUNTS = ("N", "N|auto", "NUMBER")
OTHER_UNITS = {
    "s": ("ms", 1000),
    "days": ("h", 24),
    "Hz": ("kHz", 0.001),
    "m": ("cm", 100),
    "m/s": ("km/h", 3.6),
    "m/s²": ("cm/s2", 100),
    "rad": ("deg", 57.29577951),
    "rad/s": ("deg/s", 57.29577951),
    "B": ("bit", 8),
    "B/s": ("B/min", 60),
    "bit/s": ("kbps", 0.001),
    "J": ("mJ", 1000),
    "J/bit": ("J/B", 8),
    "J/bit/m²": ("mJ/bit/m^2", 1000),
    "W": ("mW", 1000),
    "dB": ("decibels", 1),
    "share": ("%", 100),
}
"""By a declared unit: another of its dimension, and how many of that make one. Add any new one."""
