//! The page sizes and the resolution in a PPD.

use super::pick_one;
use crate::cups::Chain;
use crate::model::Model;
use crate::options::margin_page;

const POINTS_PER_MM: f64 = 72.0 / 25.4;
const DEFAULT_LENGTH_MM: f64 = margin_page::LENGTH_MM;
const OTHER_LENGTHS_MM: [f64; 6] = [120.0, 200.0, 500.0, 1000.0, 2000.0, 5000.0];
const SHEETS: [(&str, f64, f64); 2] = [("A4", 210.0, 297.0), ("Letter", 215.9, 279.4)];
/// With none, CUPS would take a sheet for the borderless size of a photo printer.
const SHEET_MARGIN_MM: f64 = 0.5;
const LONGEST_MM: f64 = 20_000.0;
const SHORTEST_MM: f64 = 10.0;
/// Custom sizes may be as wide as a sheet, because the filter finds the ink on it.
const WIDEST_MM: f64 = 220.0;

/// A page size in the PPD, in millimetres.
struct Page {
    name: String,
    label: String,
    width: f64,
    length: f64,
    side_margin: f64,
}

impl Page {
    fn roll(paper: f64, head: f64, length: f64) -> Self {
        let (name, label) = (format!("{paper}x{length}mm"), format!("{paper} x {length} mm"));
        Self { name, label, width: paper, length, side_margin: ((paper - head) / 2.0).max(0.0) }
    }

    /// Many programs take margins of an inch whatever the page. This one leaves them the width of the head.
    fn with_margins(paper: f64, head: f64) -> Self {
        let width = margin_page::width_mm(head);
        let label = format!("{paper} mm receipt, any length");
        Self {
            name: margin_page::name(head),
            label,
            width,
            length: DEFAULT_LENGTH_MM,
            side_margin: (width - head) / 2.0,
        }
    }

    /// LibreOffice cuts a page of a size that is not listed down to the default size.
    fn sheet((name, width, length): (&str, f64, f64)) -> Self {
        Self { name: name.into(), label: name.into(), width, length, side_margin: SHEET_MARGIN_MM }
    }
}

/// The default comes first. The printable width of a roll's page is the head's: other software shrinks onto any less.
fn pages(model: &Model, chain: Chain) -> Vec<Page> {
    let mut pages = Vec::new();
    let narrow = model.narrow_roll().map(|roll| (roll.paper_mm, roll.dots));
    for (paper, dots) in [(model.paper_mm, model.dots)].into_iter().chain(narrow) {
        let head = dots as f64 / model.dots_per_mm();
        pages.extend((chain == Chain::Own).then(|| Page::with_margins(paper, head)));
        let lengths = OTHER_LENGTHS_MM.into_iter().filter(|length| *length > paper);
        pages.extend([DEFAULT_LENGTH_MM].into_iter().chain(lengths).map(|length| Page::roll(paper, head, length)));
    }
    pages.extend(SHEETS.map(Page::sheet));
    pages
}

pub fn lines(model: &Model, chain: Chain) -> Vec<String> {
    let points = |millimetres: f64| format!("{:.2}", millimetres * POINTS_PER_MM);
    let (paper, dpi, pages) = (model.paper_mm, model.dpi, pages(model, chain));
    let margin = ((paper - model.dots as f64 / model.dots_per_mm()) / 2.0).max(0.0);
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
    let (widest, longest, shortest) = (points(WIDEST_MM.max(paper)), points(LONGEST_MM), points(SHORTEST_MM));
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
