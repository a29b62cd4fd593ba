//! The page sizes and the resolution in a PPD.

use super::pick_one;
use crate::cups::Chain;
use crate::model::Model;
use crate::options::margin_page;
use crate::units::Millimetres;

const DEFAULT_LENGTH: Millimetres = margin_page::LENGTH;
const OTHER_LENGTHS: [Millimetres; 6] = [
    Millimetres(120.0),
    Millimetres(200.0),
    Millimetres(500.0),
    Millimetres(1000.0),
    Millimetres(2000.0),
    Millimetres(5000.0),
];
const SHEETS: [(&str, Millimetres, Millimetres); 2] =
    [("A4", Millimetres(210.0), Millimetres(297.0)), ("Letter", Millimetres(215.9), Millimetres(279.4))];
/// With none, CUPS would take a sheet for the borderless size of a photo printer.
const SHEET_MARGIN: Millimetres = Millimetres(0.5);
const LONGEST: Millimetres = Millimetres(20_000.0);
const SHORTEST: Millimetres = Millimetres(10.0);
/// Custom sizes may be as wide as a sheet, because the filter finds the ink on it.
const WIDEST: Millimetres = Millimetres(220.0);

/// A page size in the PPD.
struct Page {
    name: String,
    label: String,
    width: Millimetres,
    length: Millimetres,
    side_margin: Millimetres,
}

impl Page {
    fn roll(paper: Millimetres, head: Millimetres, length: Millimetres) -> Self {
        let name = format!("{paper}x{length}mm");
        let label = format!("{paper} x {length} mm");
        Self { name, label, width: paper, length, side_margin: paper.margin_beside(head) }
    }

    /// Many programs take margins of an inch whatever the page. This one leaves them the width of the head.
    fn with_margins(paper: Millimetres, head: Millimetres) -> Self {
        let width = margin_page::width(head);
        let label = format!("{paper} mm receipt, any length");
        Self {
            name: margin_page::name(head),
            label,
            width,
            length: DEFAULT_LENGTH,
            side_margin: width.margin_beside(head),
        }
    }

    /// LibreOffice cuts a page of a size that is not listed down to the default size.
    fn sheet((name, width, length): (&str, Millimetres, Millimetres)) -> Self {
        Self { name: name.into(), label: name.into(), width, length, side_margin: SHEET_MARGIN }
    }
}

/// The default comes first. The printable width of a roll's page is the head's: other software shrinks onto any less.
fn pages(model: &Model, chain: Chain) -> Vec<Page> {
    let mut pages = Vec::new();
    let narrow = model.narrow_roll().map(|roll| (roll.paper_mm, roll.dots));
    for (paper, dots) in [(model.paper_mm, model.dots)].into_iter().chain(narrow) {
        let head = model.millimetres_in(dots);
        pages.extend((chain == Chain::Own).then(|| Page::with_margins(paper, head)));
        let lengths = OTHER_LENGTHS.into_iter().filter(|length| *length > paper);
        pages.extend([DEFAULT_LENGTH].into_iter().chain(lengths).map(|length| Page::roll(paper, head, length)));
    }
    pages.extend(SHEETS.map(Page::sheet));
    pages
}

pub fn lines(model: &Model, chain: Chain) -> Vec<String> {
    let points = |length: Millimetres| format!("{:.2}", length.in_points());
    let paper = model.paper_mm;
    let dpi = model.dpi;
    let pages = pages(model, chain);
    let margin = paper.margin_beside(model.millimetres_in(model.dots));
    let entries = |key: &str, value: &dyn Fn(&Page) -> String| -> Vec<String> {
        let default = format!("*Default{key}: {}", pages[0].name);
        let choices = pages.iter().map(|page| format!("*{key} {}/{}: \"{}\"", page.name, page.label, value(page)));
        [default].into_iter().chain(choices).collect()
    };
    let size = |page: &Page| format!("{} {}", points(page.width), points(page.length));
    let mut lines = Vec::new();
    for key in ["PageSize", "PageRegion"] {
        let code = |page: &Page| format!("<</PageSize[{}]/ImagingBBox null>>setpagedevice", size(page));
        lines.extend(pick_one(key, "Paper size", entries(key, &code)));
    }
    lines.extend(entries("ImageableArea", &|page| {
        format!("{} 0 {} {}", points(page.side_margin), points(page.width - page.side_margin), points(page.length))
    }));
    lines.extend(entries("PaperDimension", &size));
    let widest = points(WIDEST.max(paper));
    let longest = points(LONGEST);
    let shortest = points(SHORTEST);
    lines.extend([
        format!("*MaxMediaWidth: \"{widest}\""),
        format!("*MaxMediaHeight: \"{longest}\""),
        format!("*HWMargins: {0} 0 {0} 0", points(margin)),
        "*CustomPageSize True: \"pop pop pop <</PageSize[5 -2 roll]/ImagingBBox null>>setpagedevice\"".into(),
        format!("*ParamCustomPageSize Width: 1 points {shortest} {widest}"),
        format!("*ParamCustomPageSize Height: 2 points {shortest} {longest}"),
        "*ParamCustomPageSize WidthOffset: 3 points 0 0".into(),
        "*ParamCustomPageSize HeightOffset: 4 points 0 0".into(),
        "*ParamCustomPageSize Orientation: 5 int 0 0".into(),
    ]);
    let raster =
        format!("<</HWResolution[{dpi} {dpi}]/cupsBitsPerColor 8/cupsColorOrder 0/cupsColorSpace 0>>setpagedevice");
    let choices =
        vec![format!("*DefaultResolution: {dpi}dpi"), format!("*Resolution {dpi}dpi/{dpi} dpi: \"{raster}\"")];
    lines.extend(pick_one("Resolution", "Resolution", choices));
    lines
}
