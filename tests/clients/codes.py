"""Prints barcodes of every kind from random data, and has zxing-cpp read each one back.

Usage: codes.py TILLROLL COUNT SEED. It lists the codes that read wrongly, and fails if there are any.
"""

import itertools
import random
import string
import subprocess
import sys

import zxingcpp
from PIL import Image, ImageOps

ASCII = "".join(map(chr, range(128)))
BYTES = "".join(map(chr, range(256)))
GS1_TEXT = string.ascii_letters + string.digits + "-./%+"
# More blank rows than any code has inside it.
GAP = 40


def pick(alphabet, least, most):
    return "".join(random.choices(alphabet, k=random.randint(least, most)))


def digits(count):
    return pick(string.digits, count, count)


def mixed(alphabet, most):
    """Runs of digits, capitals, small letters and anything, so that an encoder has to change its mode."""
    kinds = [string.digits, string.ascii_uppercase, string.ascii_lowercase + " ", alphabet]
    return "".join(pick(random.choice(kinds), 1, 14) for _ in range(random.randint(1, 12)))[:most]


def checked(number):
    total = sum(int(digit) * weight for digit, weight in zip(reversed(number), itertools.cycle([3, 1])))
    return number + str(-total % 10)


def barcode(kind, data):
    return b"\x1dk" + bytes([kind, len(data)]) + data.encode("latin-1")


def symbol(kind, data, settings=()):
    def function(number, arguments):
        return b"\x1d(k" + (len(arguments) + 2).to_bytes(2, "little") + bytes([kind, number]) + arguments

    stored = function(80, b"0" + data.encode("latin-1"))
    return b"".join(function(*setting) for setting in settings) + stored + function(81, b"0")


def upc_e():
    """The last digit says where the zeros were taken out. The reader puts them back."""
    short = digits(2) + pick("3456789", 3, 3) + digits(1)
    last = int(short[5])
    kept = 2 if last < 3 else min(last, 5)
    rest = short[2:5] if last < 3 else short[kept:5] if last < 5 else short[5]
    maker = short[:kept] + (short[5] if last < 3 else "")
    return barcode(66, "0" + short), checked("00" + maker + rest.rjust(10 - len(maker), "0"))


def code_128_in_sets():
    data = read = ""
    for code_set in random.sample("ABC", random.randint(1, 3)):
        part = pick({"A": ASCII[:96], "B": ASCII[32:], "C": ASCII[:100]}[code_set], 2, 4)
        data += "{" + code_set + part.replace("{", "{{")
        read += "".join(f"{ord(pair):02}" for pair in part) if code_set == "C" else part
    return barcode(73, data), read


def gs1_fields(most_text):
    item = "01" + checked(random.choice("0199") + digits(12))
    date = random.choice(["11", "13", "15", "17"]) + f"{digits(2)}{random.randint(1, 12):02}{random.randint(1, 28):02}"
    weight = random.choice(["310", "320"]) + pick("0123", 1, 1) + "00" + digits(4)
    tails = ["", weight, date, "3922" + digits(3), "10" + pick(GS1_TEXT, 1, most_text)]
    return item + random.choice(tails + [weight + date] * (most_text > 4))


def kinds():
    """Each kind's name, with a function that gives a command and what it must read as."""

    def same(command, make):
        return lambda: (command(data := make()), data)

    def number(kind, make, before=""):
        return lambda: (barcode(kind, data := make()), before + checked(data))

    def bars(kind, make):
        return same(lambda data: barcode(kind, data), make)

    def square(kind, make, settings=tuple):
        return same(lambda data: symbol(kind, data, settings()), make)

    def level(count, prefix=b""):
        return (69, prefix + bytes([48 + random.randrange(count)]))

    return {
        "UPC-A": number(65, lambda: digits(11), "0"),
        "UPC-E": upc_e,
        "EAN-13": number(67, lambda: digits(12)),
        "EAN-8": number(68, lambda: digits(7)),
        "Code 39": bars(69, lambda: pick(string.ascii_uppercase + string.digits + "-. ", 2, 14)),
        "ITF": bars(70, lambda: digits(2 * random.randint(3, 12))),
        "Codabar": bars(71, lambda: pick("ABCD", 1, 1) + pick(string.digits + "-$:/.+", 3, 14) + pick("ABCD", 1, 1)),
        "Code 93": bars(72, lambda: mixed(ASCII, 11)),
        "Code 128 in sets": code_128_in_sets,
        "Code 128": bars(79, lambda: mixed(ASCII, 14)),
        "GS1-128": bars(74, lambda: gs1_fields(4)),
        "DataBar": number(75, lambda: digits(13), "01"),
        "DataBar Limited": number(77, lambda: pick("01", 1, 1) + digits(12), "01"),
        "DataBar Expanded": bars(78, lambda: gs1_fields(3)),
        "DataBar Stacked": lambda: (symbol(51, "I" + (data := digits(13))), "01" + checked(data)),
        "DataBar Expanded Stacked": same(lambda data: symbol(51, "L" + data), lambda: gs1_fields(20)),
        "PDF417": square(48, lambda: mixed(random.choice([ASCII[32:127], BYTES]), 150), lambda: [level(5, b"0")]),
        "PDF417 of digits": square(48, lambda: digits(random.randint(1, 200))),
        "QR": square(49, lambda: mixed(BYTES, 150), lambda: [(65, b"2\0"), level(4)]),
        "Micro QR": square(49, lambda: mixed(ASCII[32:127], 9), lambda: [(65, b"3\0"), level(3)]),
        "MaxiCode": square(50, lambda: mixed(BYTES, 30), lambda: [(65, b"4")]),
        "Aztec": square(53, lambda: mixed(BYTES, 150), lambda: [(69, bytes([random.randint(5, 60)]))]),
        "DataMatrix": square(54, lambda: mixed(BYTES.replace("\x1b", ""), 150)),
    }


def printed(tillroll, commands):
    """A picture of each code."""
    job = b"\x1b@\x1ba\x01\x1dw\x02\x1dh\x30" + b"".join(command + b"\n\n" for command in commands)
    arguments = ["preview", "-", "--model", "generic-80", "-o", "Cut=None", "--output", "codes.png"]
    subprocess.run([tillroll, *arguments], input=job, check=True)
    paper = Image.open("codes.png").convert("L")
    inked = [y for y in range(paper.height) if paper.crop((0, y, paper.width, y + 1)).getextrema()[0] == 0]
    gaps = [(above, below) for above, below in itertools.pairwise(inked) if below - above > GAP]
    tops = [inked[0]] + [below for _, below in gaps]
    bottoms = [above for above, _ in gaps] + [inked[-1]]
    return [paper.crop((0, top, paper.width, bottom + 1)) for top, bottom in zip(tops, bottoms, strict=True)]


def read(picture):
    framed = ImageOps.expand(picture, 32, 255)
    codes = zxingcpp.read_barcodes(framed, is_pure=True) or zxingcpp.read_barcodes(framed)
    return [code.bytes.decode("latin-1") for code in codes]


def main(tillroll, count, seed):
    random.seed(seed)
    wrong = 0
    for name, make in kinds().items():
        commands, texts = zip(*(make() for _ in range(int(count))), strict=True)
        for text, picture in zip(texts, printed(tillroll, commands), strict=True):
            if read(picture) != [text]:
                print(f"{name}: {text!r} reads as {read(picture)}")
                wrong += 1
    print(f"{len(kinds()) * int(count)} codes, {wrong} wrong")
    return wrong > 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
