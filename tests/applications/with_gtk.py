"""Prints a text file as a GTK 3 editor does, but with no dialog."""

import sys
from pathlib import Path

import gi

gi.require_versions({"Gtk": "3.0", "PangoCairo": "1.0"})
from gi.repository import Gtk, Pango, PangoCairo


def draw(_operation, context, _number):
    layout = context.create_pango_layout()
    layout.set_font_description(Pango.FontDescription("Liberation Mono 10"))
    layout.set_width(int(context.get_width() * Pango.SCALE))
    layout.set_text(Path(sys.argv[1]).read_text())
    PangoCairo.show_layout(context.get_cairo_context(), layout)


operation = Gtk.PrintOperation(n_pages=1)
operation.connect("draw-page", draw)
result = operation.run(Gtk.PrintOperationAction.PRINT, None)
if result != Gtk.PrintOperationResult.APPLY:
    sys.exit(f"GTK did not print: {result.value_nick}")
