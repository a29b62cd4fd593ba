//! Finds what hayro would get wrong without saying so.

use std::io::{self, Read};

use anyhow::{Result, ensure};
use hayro::hayro_syntax::Pdf;
use hayro::hayro_syntax::object::{Array, Dict, Name, Object, Stream};
use hayro::hayro_syntax::page::Page;

const HIDDEN: u32 = 1 << 1;
const PRINT: u32 = 1 << 2;
const NO_VIEW: u32 = 1 << 5;
const DEEPEST_FORM: usize = 4;

/// Readers repair a download that broke off, and show what is left as if it were all.
pub fn check_ending(bytes: &[u8]) -> Result<()> {
    let last = |text: &[u8]| bytes.windows(text.len()).rposition(|window| window == text);
    let end = last(b"%%EOF").or_else(|| last(b"trailer"));
    ensure!(end.is_some() && end > last(b"endobj"), "the PDF is incomplete: it has no end-of-file marker");
    Ok(())
}

/// Whether an annotation or form field looks different on paper than on screen, which is how hayro draws it.
pub fn prints_unlike_the_screen(pdf: &Pdf) -> bool {
    let form = pdf.xref().get::<Dict>(pdf.xref().root_id()).and_then(|root| root.get::<Dict>(b"AcroForm"));
    let fields_are_stale = form.and_then(|form| form.get::<bool>(b"NeedAppearances")).unwrap_or(false);
    let differs = |annotation: Dict| {
        let flags = annotation.get::<u32>(b"F").unwrap_or(0);
        let kind = annotation.get::<Name>(b"Subtype");
        let kind = kind.as_ref().map_or("", Name::as_str);
        let prints = flags & (HIDDEN | PRINT) == PRINT && !matches!(kind, "Link" | "Popup");
        let is_drawn = flags & (HIDDEN | NO_VIEW) == 0 && annotation.contains_key(b"AP");
        prints != is_drawn || (prints && kind == "Widget" && fields_are_stale)
    };
    pdf.pages().iter().filter_map(|page| page.raw().get::<Array>(b"Annots")).any(|all| all.iter::<Dict>().any(differs))
}

/// Whether `page` asks for compositing that hayro leaves out. A highlight lets the text show through whatever its
/// appearance says.
pub fn needs_full_compositing(page: &Page) -> bool {
    let blends = |annotation: Dict| {
        let is_highlight = annotation.get::<Name>(b"Subtype").is_some_and(|kind| kind.as_str() == "Highlight");
        is_highlight
            || annotation.get::<Name>(b"BM").is_some_and(|mode| mode.as_str() != "Normal")
            || annotation.contains_key(b"OC")
    };
    let mut knocks_out = false;
    visit_forms(page, &mut |form| {
        knocks_out |= form.dict().get::<Dict>(b"Group").and_then(|group| group.get(b"K")) == Some(true);
    });
    knocks_out || page.raw().get::<Array>(b"Annots").is_some_and(|all| all.iter::<Dict>().any(blends))
}

/// Whether the drawing instructions of `page`, and all that they call on, can be read to their end.
pub fn is_whole(page: &Page) -> bool {
    let contents = match page.raw().get::<Object>(b"Contents") {
        // The page keeps what it decodes.
        Some(Object::Stream(stream)) => inflates(&stream).unwrap_or_else(|| page.page_stream().is_some()),
        Some(Object::Array(parts)) => parts.iter::<Stream>().filter(is_readable).count() == parts.raw_iter().count(),
        _ => page.raw().get_ref(b"Contents").is_none(),
    };
    let mut forms_are_readable = true;
    contents && visit_forms(page, &mut |form| forms_are_readable &= is_readable(form)) && forms_are_readable
}

/// Calls `each` with the forms that `page` may draw, and tells whether all the objects that it names are there.
pub fn visit_forms<'a>(page: &Page<'a>, each: &mut dyn FnMut(&Stream<'a>)) -> bool {
    visit(&page.resources().x_objects, 0, each)
}

fn visit<'a>(objects: &Dict<'a>, depth: usize, each: &mut dyn FnMut(&Stream<'a>)) -> bool {
    objects.keys().all(|name| {
        let Some(object) = objects.get::<Stream>(&name) else { return false };
        if object.dict().get::<Name>(b"Subtype").is_none_or(|kind| kind.as_str() != "Form") {
            return true;
        }
        each(&object);
        // Forms often share the page's resources, and so seem to contain themselves.
        let inner = object.dict().get::<Dict>(b"Resources").and_then(|resources| resources.get::<Dict>(b"XObject"));
        let inner = inner.filter(|inner| depth < DEEPEST_FORM && inner.data() != objects.data());
        inner.is_none_or(|inner| visit(&inner, depth + 1, each))
    })
}

fn is_readable(stream: &Stream) -> bool {
    inflates(stream).unwrap_or_else(|| stream.decoded_data().is_ok())
}

/// `None` unless it is plain deflate data, which hayro decodes as far as it goes if it is damaged.
fn inflates(stream: &Stream) -> Option<bool> {
    let filters = stream.dict().get::<Array>(b"Filter").filter(|filters| filters.raw_iter().count() == 1);
    let filter = stream.dict().get::<Name>(b"Filter").or_else(|| filters?.iter::<Name>().next());
    filter.filter(|filter| filter.as_str() == "FlateDecode")?;
    let data = stream.raw_data();
    let mut decoded = flate2::bufread::ZlibDecoder::new(&*data).take(crate::system::limits::DOCUMENT_BYTES);
    Some(data.is_empty() || io::copy(&mut decoded, &mut io::sink()).is_ok())
}
