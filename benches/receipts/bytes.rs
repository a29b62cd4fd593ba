//! How many bytes go to the printer.

use crate::measure::{filter, output, raster};
use crate::support::*;
use crate::{MODEL, peers};

pub fn run(scratch: &Scratch) {
    let peer = peers::raster_filter(scratch);
    let receipt = sample("receipt-80x200.pdf");
    let ours = ppd(MODEL);
    let own = output(&mut filter(scratch, DOCUMENT_FILTER, &ours, "Compact=On", &receipt)).len();
    let page = raster(scratch, &peer.ppd, 200, &receipt, "page.ras");
    let theirs = output(&mut filter(scratch, &peer.filter, &peer.ppd, "", &page)).len();
    let ratio = |own: usize| format!("{own} | {}: {theirs} | {:.2} x", peer.name, own as f64 / theirs as f64);
    println!("| Bytes for the receipt, `Compact=On` | {} |", ratio(own));
    for model in ["epson-tm-t20", "custom-vkp80", "custom-tg2480"] {
        let own = output(&mut filter(scratch, DOCUMENT_FILTER, &ppd(model), "Compact=On", &receipt)).len();
        println!("| The same on `{model}` | {} |", ratio(own));
    }
    for (link, uri) in [("a serial line", "tillroll://serial/dev/ttyS0"), ("USB or TCP", "tillroll://tcp/localhost")] {
        let own = output(filter(scratch, DOCUMENT_FILTER, &ours, "", &receipt).env("DEVICE_URI", uri)).len();
        println!("| Bytes by default on {link} | {} |", ratio(own));
    }
    let own = output(&mut filter(scratch, RASTER_FILTER, &ours, "Compact=On", &page)).len();
    println!(
        "| `Compact=On` from the very raster that it gets | {own} | {theirs} | {:.2} x |",
        own as f64 / theirs as f64
    );

    let page = scratch.write("page.txt", std::fs::read_to_string(sample("text-48-columns.txt")).unwrap().repeat(12));
    let [own, image] = ["TextFont=Printer", "TextFont=Bundled Compact=On"]
        .map(|font| output(&mut filter(scratch, DOCUMENT_FILTER, &ours, font, &page)).len());
    println!(
        "| Bytes for 60 lines in the printer's font | {own} | as an image: {image} | {:.3} x |",
        own as f64 / image as f64
    );
}
