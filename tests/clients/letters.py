"""The same as letters.cjs, for python-escpos: each of its code pages on several printers, and each of its styles."""

import contextlib
import sys

with contextlib.redirect_stdout(sys.stderr):
    from escpos.codepages import CodePages
    from escpos.printer import Dummy

UTF_8 = b"\x1b@\x1c(C\x02\x000\x02"
PRINTERS = {"TM-T20II": "", "RP326": "WrittenFor=rongta-rp326", "NT-80-V-UL": "WrittenFor=netum-nt-80-v-ul"}
STYLES = [
    ({"bold": True}, b"\x1bE\x01"),
    ({"underline": 2}, b"\x1b-\x02"),
    ({"invert": True}, b"\x1dB\x01"),
    ({"flip": True}, b"\x1b{\x01"),
    ({"font": "b"}, b"\x1bM\x01"),
    ({"align": "right"}, b"\x1ba\x02"),
    ({"smooth": True, "density": 4}, b""),
    ({"double_width": True, "double_height": True}, b"\x1d!\x11"),
    ({"custom_size": True, "width": 2, "height": 4}, b"\x1d!\x13"),
]


def emit(name, options, job, like):
    print(f"python-escpos {name}\t{options}\t{job.hex()}\t{like.hex()}")


def letters_of(page):
    with contextlib.suppress(LookupError):
        codec = CodePages.get_encoding(page).get("python_encode", "")
        letters = [bytes([byte]).decode(codec, "ignore") for byte in range(128, 256)]
        return [letter for letter in letters if letter.isalpha()]
    return []


for profile, options in PRINTERS.items():
    for page in Dummy(profile=profile).profile.get_code_pages():
        printer = Dummy(profile=profile)
        text = "".join(letter + "\n" for letter in letters_of(page))
        if text:
            printer.hw("INIT")
            printer.charcode(page)
            printer.text(text)
            emit(f"{profile} {page}", options, printer.output, UTF_8 + text.encode())

for style, command in STYLES:
    printer = Dummy(profile="TM-T20II")
    printer.hw("INIT")
    printer.set(**style)
    printer.control("HT", count=3, tab_size=8)
    printer.text("NO NUTS -125.00 €\n")
    emit(style, "", printer.output, UTF_8 + command + "NO NUTS -125.00 €\n".encode())
