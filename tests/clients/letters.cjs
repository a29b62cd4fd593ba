// Writes receipts through real libraries, in each of their languages, styles and code pages.
// Each line of output is a name, options, a job, and a job that must give the same paper. The jobs are in hexadecimal.
const Encoder = require("@point-of-sale/receipt-printer-encoder");
const Codepages = require("@point-of-sale/codepage-encoder");
const { ThermalPrinter, PrinterTypes, CharacterSet } = require("node-thermal-printer");
const receiptline = require("receiptline");

const UTF_8 = Buffer.from("\x1b@\x1c(C\x02\x000\x02", "latin1");

function emit(name, options, job, like) {
  console.log([name, options, Buffer.from(job).toString("hex"), Buffer.from(like).toString("hex")].join("\t"));
}

function asUtf8(lines) {
  return Buffer.concat([UTF_8, Buffer.from(lines.join("\n") + "\n")]);
}

function lettersOf(page) {
  const letters = Codepages.getCodepoints(page, true).slice(128).filter(Boolean).map((code) => String.fromCodePoint(code));
  // Its cp774 has a beta where others have the German letter that looks like one.
  return letters.filter((letter) => /\p{L}/u.test(letter) && !(page === "cp774" && letter === "β"));
}

function encoderCodePages() {
  const printers = [
    ["esc-pos", "epson", ""],
    ["star-prnt", "star", ""],
    ["esc-pos", "xprinter", "WrittenFor=xprinter-xp-80c"],
    ["esc-pos", "pos-5890", "WrittenFor=zijiang-80"],
    ["esc-pos", "bixolon", "WrittenFor=bixolon-srp-352iii"],
    ["esc-pos", "citizen", "WrittenFor=citizen-ct-s310ii"],
  ];
  for (const [language, codepageMapping, options] of printers) {
    for (const page of Codepages.getEncodings()) {
      const letters = lettersOf(page);
      let encoder = new Encoder({ language, codepageMapping, columns: 48 }).initialize();
      try {
        encoder = encoder.codepage(page);
      } catch {
        continue;
      }
      // One to a line, so that no script is shaped or turned round.
      letters.forEach((letter) => encoder.line(letter));
      if (letters.length > 0) emit(`ReceiptPrinterEncoder ${codepageMapping} ${page}`, options, encoder.encode(), asUtf8(letters));
    }
  }
}

function encoderStyles() {
  const picture = { width: 64, height: 48, data: new Uint8ClampedArray(64 * 48 * 4) };
  picture.data.forEach((_, at) => (picture.data[at] = at % 4 === 3 || (at >> 2) % 7 > 2 ? 255 : 0));
  const styles = {
    bold: (it) => it.bold(true).line("NO NUTS").bold(false).line("125.00"),
    italic: (it) => it.italic(true).line("125.00").italic(false).line("No onions"),
    inverted: (it) => it.invert(true).line("-4.20").invert(false).line("Refund"),
    sizes: (it) => it.width(2).line("Wide").height(3).line("Tall").width(1).height(1).line("Plain"),
    small: (it) => it.font("B").line("Small print").font("A").line("Plain"),
    aligned: (it) => it.align("center").line("Shop").align("right").line("9.80").align("left").line("Tea"),
    accents: (it) => it.codepage("auto").line("Crème brûlée 6,50 € Żurek Итого"),
    table: (it) => it.table([{ width: 38 }, { width: 10, align: "right" }], [["Soup", "4.50"]]).rule(),
    picture: (it) => it.align("center").image(picture, 64, 48, "threshold"),
    qr: (it) => it.align("center").qrcode("https://example.com/42", { size: 5, errorlevel: "q" }),
    pdf417: (it) => it.pdf417("Order 42", { width: 2, height: 3 }),
    ean: (it) => it.barcode("4006381333931", "ean13", { height: 60, text: true }),
    code39: (it) => it.barcode("AB-12", "code39", { height: 60 }),
  };
  for (const [name, write] of Object.entries(styles)) {
    const job = (language) => write(new Encoder({ language, columns: 48 }).initialize()).cut().encode();
    for (const language of ["star-prnt", "star-line"]) emit(`ReceiptPrinterEncoder ${language} ${name}`, "", job(language), job("esc-pos"));
  }
}

function thermalPrinter() {
  const styles = {
    bold: (it) => it.bold(true),
    inverted: (it) => it.invert(true),
    large: (it) => it.setTextQuadArea(),
    wide: (it) => it.setTextDoubleWidth(),
    small: (it) => it.setTypeFontB(),
    right: (it) => it.alignRight(),
    turned: (it) => it.upsideDown(true),
    drawer: (it) => it.openCashDrawer(),
  };
  for (const [name, write] of Object.entries(styles)) {
    const job = (type) => {
      const printer = new ThermalPrinter({ type, characterSet: CharacterSet.PC858_EURO });
      write(printer);
      printer.println("NO NUTS, café 125.00 €");
      printer.cut();
      return printer.getBuffer();
    };
    emit(`node-thermal-printer ${name}`, "", job(PrinterTypes.STAR), job(PrinterTypes.EPSON));
  }
}

function receiptLine() {
  const documents = {
    text: '^^^Corner Café\n"NO NUTS" | `-4.20`\n_Soup_ | ^125.00\n{width:10,*}\nTea | a line that is long enough to wrap in its column, twice',
    rules: "Soup | 4.50\n-\nTOTAL | 4.50",
    qr: "{code:https://example.com/42; option:qrcode,5}",
    ean: "{code:400638133393; option:ean,2,60,hri}",
    code128: "{code:Order-42%; option:code128,2,60,hri}",
  };
  for (const [name, text] of Object.entries(documents)) {
    for (const encoding of ["cp858", "cp1252", "multilingual"]) {
      const job = (command) => Buffer.from(receiptline.transform(text, { cpl: 48, encoding, command }), "latin1");
      for (const command of ["starsbcs", "starlinesbcs"]) emit(`receiptline ${command} ${encoding} ${name}`, "", job(command), job("escpos"));
    }
  }
  const picture = `{image:${process.argv[2]}}`;
  const job = (command) => Buffer.from(receiptline.transform(picture, { cpl: 48, command, gradient: false }), "latin1");
  for (const command of ["starsbcs", "starlinesbcs", "stargraphic"]) emit(`receiptline ${command} picture`, "", job(command), job("escpos"));
}

encoderCodePages();
encoderStyles();
thermalPrinter();
receiptLine();
