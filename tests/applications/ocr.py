"""Reads a picture of the virtual printer's paper with Tesseract."""

import os
import subprocess
from dataclasses import dataclass

# Tesseract misreads a letter now and then, but another one at each size.
ENLARGEMENTS = (200, 150, 300, 250)


@dataclass
class Line:
    #: In small letters, because "C" and "c" have one shape.
    text: str
    #: Of its last word, in dots.
    height: float


def read(picture, degrees, percent):
    """The lines on the paper, once it is turned by `degrees` and enlarged to `percent`."""
    # The threshold takes away the red of a cut.
    cleaning = ["-colorspace", "Gray", "-threshold", "30%", "-bordercolor", "white", "-border", "16"]
    enlarging = ["-rotate", str(degrees), "-filter", "Triangle", "-resize", f"{percent}%"]
    subprocess.run(["convert", picture, *cleaning, *enlarging, "enlarged.png"], check=True)
    # Mode 6 takes the paper as one block, so that a price stays on the line of its item.
    command = ["tesseract", "enlarged.png", "-", "--psm", "6", "tsv"]
    table = subprocess.check_output(command, env=os.environ | {"OMP_THREAD_LIMIT": "1"}, text=True)
    lines = {}
    for row in table.splitlines()[1:]:
        _, _, block, paragraph, line, _, _, _, _, height, _, word = row.split("\t")
        if word.strip():
            lines.setdefault((block, paragraph, line), []).append((word.lower(), int(height) * 100 / percent))
    return [Line(" ".join(word for word, _ in words), words[-1][1]) for words in lines.values()]
