"""Judges paper.png and the virtual printer's report.json, in the current folder. Usage: judge.py APPLICATION MODEL"""

import json
import re
import statistics
import sys
from pathlib import Path

import paper

RECEIPTS = Path(__file__).parent / "receipts"
DOTS_PER_MM = 8
CUTS = {"generic-58": 0, "epson-tm-t20ii": 1}
# The blade or the tear bar is this far from the head, at least.
BLADE_MM = 10
LONGEST_SLIP_MM = 100
# These fill their pages.
LONG_SLIPS_MM = {"writer-long": 600, "a2ps": 150}
# Those of a font of 5.5 points.
SMALLEST_DIGITS_MM = 1.4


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


def best_reading(wanted):
    readings = []
    for percent in paper.ENLARGEMENTS:
        lines = paper.read(percent)
        if {line.text for line in lines}.issuperset(wanted):
            return lines
        readings.append(lines)
    return max(readings, key=lambda lines: sum(line.text in wanted for line in lines))


def reading_faults(application):
    wanted = wanted_lines(application)
    lines = best_reading(wanted)
    print("The paper reads:", " / ".join(line.text for line in lines))
    yield from text_faults(wanted, lines)
    heights = [line.height / DOTS_PER_MM for line in lines if line.text in wanted and line.text[-1].isdigit()]
    if heights and statistics.median(heights) < SMALLEST_DIGITS_MM:
        yield f"the prices are {statistics.median(heights):.1f} mm high"


def frame_faults():
    """By default a2ps frames half of an A4 sheet. On a roll that is too small to read, but it must be whole."""
    if paper.enclosed_area() < 0.5:
        yield "the frame is cropped"


def finishing_faults(report, model):
    yield from report["errors"]
    cuts = [event["row"] for event in report["events"] if event["event"] in ("full-cut", "partial-cut")]
    if len(cuts) != CUTS[model]:
        yield f"the paper is cut {len(cuts)} times"
    end = paper.last_inked_row()
    if any(cut <= end for cut in cuts):
        yield "there is print after a cut"
    feed = (report["rows"] - end) / DOTS_PER_MM
    if not BLADE_MM <= feed < 2 * BLADE_MM:
        yield f"{feed:.0f} mm are fed after the last line"


def main(application, model):
    report = json.loads(Path("report.json").read_text())
    faults = list(frame_faults() if application == "a2ps" else reading_faults(application))
    faults += finishing_faults(report, model)
    length = report["rows"] / DOTS_PER_MM
    if length > LONG_SLIPS_MM.get(application, LONGEST_SLIP_MM):
        faults.append(f"the slip is {length:.0f} mm long")
    if faults:
        sys.exit("\n".join(faults))
    print(f"{length:.0f} mm of paper")


main(*sys.argv[1:])
