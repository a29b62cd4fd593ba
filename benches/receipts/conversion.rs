//! How fast a document becomes printer bytes.

use crate::MODEL;
use crate::measure::{filter, race, raster, stock_chain, timed};
use crate::peers::{self, Peer};
use crate::support::*;

pub fn run(scratch: &Scratch) {
    let peer = peers::raster_filter(scratch);
    let receipt = sample("receipt-80x200.pdf");
    let web = web_receipt(scratch);
    for (what, file) in [("the receipt", &receipt), ("a coloured web receipt from Chromium", &web)] {
        let [own, stock] =
            race([&mut || timed(&mut filter(scratch, DOCUMENT_FILTER, &ppd(MODEL), "", file)), &mut || {
                timed(&mut stock_chain(scratch, &peer.ppd, "PageSize=Custom.72x200mm", file))
            }]);
        println!(
            "| `doctotillroll` on {what} | {own:.1} ms | `pdftopdf \\| gstoraster`: {stock:.1} ms | {:.1} x as fast |",
            stock / own
        );
    }
    against_mutool(scratch, &receipt);
    phone_page(scratch, &peer, &web);
    long_rasters(scratch, &peer);
}

/// The fastest other program that we know. It only draws the page: it neither dithers it nor writes printer commands.
fn against_mutool(scratch: &Scratch, receipt: &str) {
    let draw = ["draw", "-q", "-r", "203.2", "-c", "gray", "-F", "pgm", "-o", "-", receipt];
    let [own, mutool] =
        race([&mut || timed(&mut filter(scratch, DOCUMENT_FILTER, &ppd(MODEL), "", receipt)), &mut || {
            timed(scratch.command("mutool").args(draw))
        }]);
    println!(
        "| `doctotillroll` on the receipt | {own:.1} ms | `mutool draw`: {mutool:.1} ms | {:.2} x |",
        own / mutool
    );
}

fn web_receipt(scratch: &Scratch) -> String {
    let page = in_project("benches/receipts/web-receipt.html");
    let pdf = scratch.path("web.pdf");
    let profile = format!("--user-data-dir={}", scratch.path("profile"));
    let output = format!("--print-to-pdf={pdf}");
    let offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"];
    let arguments = ["--headless", "--no-sandbox", "--no-pdf-header-footer", &profile, &output, &page];
    scratch.run("chromium", &[&offline[..], &arguments].concat());
    pdf
}

/// CUPS takes such a page to another driver by way of PDF.
fn phone_page(scratch: &Scratch, peer: &Peer, web: &str) {
    let page = scratch.stock_raster(web, "image/urf", "80x200mm", 300, 19, 8);
    let stock =
        ["-p", &peer.ppd, "-i", "image/urf", "-m", "application/vnd.cups-raster", "-o", "PageSize=Custom.72x200mm"];
    let [own, stock] = race([&mut || timed(&mut filter(scratch, RASTER_FILTER, &ppd(MODEL), "", &page)), &mut || {
        timed(scratch.command("/usr/sbin/cupsfilter").args(stock).arg(&page))
    }]);
    println!(
        "| The same as a phone's URF, 300 dpi colour | {own:.1} ms | CUPS's filters: {stock:.1} ms | {:.1} x as fast |",
        stock / own
    );
}

fn long_rasters(scratch: &Scratch, peer: &Peer) {
    let long = sample("receipt-80x2000.pdf");
    let ours = ppd(MODEL);
    let one_bit = raster(scratch, &peer.ppd, 2000, &long, "1.ras");
    let grey = raster(scratch, &ours, 2000, &long, "8.ras");
    let [own, own_grey, theirs] = race([
        &mut || timed(&mut filter(scratch, RASTER_FILTER, &ours, "", &one_bit)),
        &mut || timed(&mut filter(scratch, RASTER_FILTER, &ours, "", &grey)),
        &mut || timed(&mut filter(scratch, &peer.filter, &peer.ppd, "", &one_bit)),
    ]);
    println!(
        "| `rastertotillroll`, 2 m, 1 bit | {own:.1} ms | {}: {theirs:.1} ms | {:.1} x as fast |",
        peer.name,
        theirs / own
    );
    println!(
        "| The same at 8 bits, which {} cannot take | {own_grey:.1} ms | its time at 1 bit: {theirs:.1} ms | {:.1} x as fast |",
        peer.name,
        theirs / own_grey
    );
}
