"""Prints an HTML file with QTextDocument::print, which puts a page number at the foot."""

import sys
from pathlib import Path

from PyQt5.QtGui import QTextDocument
from PyQt5.QtPrintSupport import QPrinter
from PyQt5.QtWidgets import QApplication

application = QApplication([])
document = QTextDocument()
document.setHtml(Path(sys.argv[1]).read_text())
document.print(QPrinter())
