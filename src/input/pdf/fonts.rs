//! Finds the fonts that a page names but does not hold, and for which a stand-in may show the wrong letters.

use hayro::hayro_syntax::object::{Array, Dict, Name, Stream};
use hayro::hayro_syntax::page::Page;

use super::audit;
use crate::receipt::typesetting::SystemFont;

const SYMBOLIC: u32 = 1 << 2;
const NOT_LETTERS: [&str; 8] = ["dings", "barcode", "code39", "code128", "3of9", "ean13", "idautomation", "micr_"];

#[derive(PartialEq, Eq)]
pub enum Missing {
    /// The text gives only places in the font. Most older fonts have ASCII in the same ones.
    ByNumber(String),
    Symbols(String),
}

impl Missing {
    pub fn warning(&self) -> String {
        let (name, risk) = match self {
            Self::ByNumber(name) => (name, "its letters may be the wrong ones"),
            Self::Symbols(name) => (name, "its signs or bars may print as letters"),
        };
        format!("the font {name} is neither in the PDF nor installed, so {risk}: embed it or install it")
    }
}

pub fn missing(page: &Page) -> Vec<Missing> {
    let mut lists = vec![page.resources().fonts.clone()];
    audit::visit_forms(page, &mut |form| {
        lists.extend(form.dict().get::<Dict>(b"Resources").and_then(|resources| resources.get::<Dict>(b"Font")));
    });
    lists.iter().flat_map(|fonts| fonts.keys().filter_map(|name| lack(&fonts.get(&name)?))).collect()
}

fn lack(font: &Dict) -> Option<Missing> {
    let inner = font.get::<Array>(b"DescendantFonts").and_then(|fonts| fonts.iter::<Dict>().next());
    let descriptor = inner.as_ref().unwrap_or(font).get::<Dict>(b"FontDescriptor").unwrap_or_default();
    if [&b"FontFile"[..], b"FontFile2", b"FontFile3"].iter().any(|key| descriptor.contains_key(*key)) {
        return None;
    }
    let name = font.get::<Name>(b"BaseFont")?.as_str().to_owned();
    let lower = name.to_ascii_lowercase();
    let missing = if let Some(inner) = inner {
        let ordering = inner
            .get::<Dict>(b"CIDSystemInfo")
            .and_then(|info| info.get::<hayro::hayro_syntax::object::String>(b"Ordering"));
        let is_numbered = ordering.is_none_or(|ordering| ordering.as_bytes() == b"Identity");
        (is_numbered && font.get::<Stream>(b"ToUnicode").is_none()).then(|| Missing::ByNumber(name.clone()))
    } else {
        let is_symbolic =
            descriptor.get::<u32>(b"Flags").unwrap_or(0) & SYMBOLIC != 0 && !font.contains_key(b"Encoding");
        let is_standard = matches!(&*lower, "symbol" | "zapfdingbats");
        (!is_standard && (is_symbolic || NOT_LETTERS.iter().any(|word| lower.contains(word))))
            .then(|| Missing::Symbols(name.clone()))
    };
    missing.filter(|_| SystemFont::named(&name).is_none())
}
