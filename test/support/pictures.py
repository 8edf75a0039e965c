"""Reading pictures as pixels, and a printed page as its reader sees it, with poppler's tools."""

import io
import subprocess

import numpy as np
from PIL import Image

import programs


def pixels_of(content):
    """An image file's colours, in the shape (rows, columns, 3)."""
    return np.asarray(Image.open(io.BytesIO(content)).convert("RGB")).astype(int)


def coloured(pixels, colour, tolerance=12):
    """Which pixels have about that colour."""
    return np.abs(pixels - colour).max(axis=-1) <= tolerance


def contrast(one, other):
    """The contrast ratio of two colours, as WCAG 2 defines it."""
    channels = np.array([one, other]) / 255
    linear = np.where(channels <= 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4)
    darker, lighter = np.sort(linear @ [0.2126, 0.7152, 0.0722])
    return (lighter + 0.05) / (darker + 0.05)


class Printout:
    """A PDF file. `sheets` holds the text of each of its pages."""

    def __init__(self, path):
        self.path = path
        self.text = self._run("pdftotext", "-layout", path, "-").decode().replace("\xa0", " ")
        self.sheets = self.text.split("\f")[:-1]

    def pixels(self, phrase):
        """The first sheet that has a phrase, at 120 dots an inch."""
        number = next(n for n, text in enumerate(self.sheets, start=1) if phrase in text)
        return pixels_of(self._run("pdftoppm", "-r", 120, "-f", number, "-l", number, self.path))

    @staticmethod
    def _run(program, *arguments):
        command = [programs.require(program), *map(str, arguments)]
        return subprocess.run(command, capture_output=True, check=True).stdout
