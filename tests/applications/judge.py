"""Judges paper.png and the virtual printer's report.json, in the current folder. Usage: judge.py APPLICATION MODEL"""

import json
import re
import statistics
import subprocess
import sys
from pathlib import Path

import ocr

RECEIPTS = Path(__file__).parent / "receipts"
DOTS_PER_MM = 8
CUTS = {"generic-58": 0, "epson-tm-t20ii": 1}
# The blade or the tear bar is this far from the head, at least.
BLADE_MM = 10
LONGEST_SLIP_MM = 100
# These fill their pages: a2ps draws a frame round its own.
LONG_SLIPS_MM = {"writer-long": 600, "a2ps": 310}
# Those of a font of about 6 points.
SMALLEST_DIGITS_MM = 1.5


def wanted_lines(application):
    if application == "writer-long":
        document = (RECEIPTS / "long.fodt").read_text().replace("<text:tab/>", " ")
        lines = re.findall(r"<text:p .*?>(.*)</text:p>", document)
    else:
        lines = (RECEIPTS / "receipt.txt").read_text().splitlines()
    return [" ".join(line.lower().split()) for line in lines]


def text_faults(wanted, lines):
    """Each line must be there once, whole, and in its place."""
    found = [line.text for line in lines if line.text in wanted]
    missing = [line for line in wanted if line not in found]
    if missing:
        yield f"{len(missing)} of {len(wanted)} lines are not there whole, such as {missing[-1]!r}"
    elif found != wanted:
        yield "lines are repeated or out of order"


def best_reading(wanted, degrees):
    readings = []
    for percent in ocr.ENLARGEMENTS:
        lines = ocr.read("paper.png", degrees, percent)
        if {line.text for line in lines}.issuperset(wanted):
            return lines
        readings.append(lines)
    return max(readings, key=lambda lines: sum(line.text in wanted for line in lines))


def last_inked_row():
    command = ["convert", "paper.png", "-colorspace", "Gray", "-threshold", "30%", "-depth", "8", "pgm:-"]
    _, size, _, dots = subprocess.check_output(command).split(b"\n", 3)
    return dots.rfind(0) // int(size.split()[0])


def finishing_faults(report, model):
    yield from report["errors"]
    cuts = [event["row"] for event in report["events"] if event["event"] in ("full-cut", "partial-cut")]
    if len(cuts) != CUTS[model]:
        yield f"the paper is cut {len(cuts)} times"
    end = last_inked_row()
    if any(cut <= end for cut in cuts):
        yield "there is print after a cut"
    feed = (report["rows"] - end) / DOTS_PER_MM
    if not BLADE_MM <= feed < 2 * BLADE_MM:
        yield f"{feed:.0f} mm are fed after the last line"


def main(application, model):
    report = json.loads(Path("report.json").read_text())
    wanted = wanted_lines(application)
    # a2ps turns its pages.
    lines = best_reading(wanted, 90 if application == "a2ps" else 0)
    faults = [*text_faults(wanted, lines), *finishing_faults(report, model)]

    length = report["rows"] / DOTS_PER_MM
    if length > LONG_SLIPS_MM.get(application, LONGEST_SLIP_MM):
        faults.append(f"the slip is {length:.0f} mm long")

    heights = [line.height for line in lines if line.text in wanted and line.text[-1].isdigit()]
    digits = statistics.median(heights) / DOTS_PER_MM if heights else None
    if digits is not None and digits < SMALLEST_DIGITS_MM:
        faults.append(f"the prices are {digits:.1f} mm high")

    if faults:
        sys.exit("\n".join([*faults, f"The paper reads: {' / '.join(line.text for line in lines)}"]))
    print(f"{length:.0f} mm long, prices {digits:.1f} mm high")


main(*sys.argv[1:])
