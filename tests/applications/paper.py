"""Reads and measures paper.png, the virtual printer's paper, in the current folder."""

import os
import subprocess
from dataclasses import dataclass

# Tesseract misreads a letter now and then, but another one at each size.
ENLARGEMENTS = (200, 150, 300, 250)
# The threshold takes away the red of a cut.
INK = ["convert", "paper.png", "-colorspace", "Gray", "-threshold", "30%"]
BORDER = ["-bordercolor", "white", "-border", "16"]


@dataclass
class Line:
    #: In small letters, because "C" and "c" have one shape.
    text: str
    #: Of its last word, in dots.
    height: float


def read(percent):
    """The lines that Tesseract finds on the paper, once it is enlarged to `percent`."""
    subprocess.run([*INK, *BORDER, "-filter", "Triangle", "-resize", f"{percent}%", "enlarged.png"], check=True)
    # Mode 6 takes the paper as one block, so that a price stays on the line of its item.
    command = ["tesseract", "enlarged.png", "-", "--psm", "6", "tsv"]
    table = subprocess.check_output(command, env=os.environ | {"OMP_THREAD_LIMIT": "1"}, text=True)
    lines = {}
    for row in table.splitlines()[1:]:
        _, _, block, paragraph, line, _, _, _, _, height, _, word = row.split("\t")
        if word.strip():
            lines.setdefault((block, paragraph, line), []).append((word.lower(), int(height) * 100 / percent))
    return [Line(" ".join(word for word, _ in words), words[-1][1]) for words in lines.values()]


def dots(*operations):
    """The width, and a byte for each dot: 0 for ink and 255 for paper."""
    picture = subprocess.check_output([*INK, *operations, "-depth", "8", "pgm:-"])
    _, size, _, values = picture.split(b"\n", 3)
    return int(size.split()[0]), values


def last_inked_row():
    width, values = dots()
    return values.rfind(0) // width


def enclosed_area():
    """The blank paper that has ink all round it, in squares of the paper's width."""
    width, values = dots(*BORDER, "-fill", "black", "-draw", "color 0,0 floodfill", "-shave", "16x16")
    return values.count(255) / width**2
