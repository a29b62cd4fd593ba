//! The fonts installed on the machine. They are scanned only when a document lacks one.

use std::sync::{Arc, LazyLock};

use fontdb::{Database, FaceInfo, ID, Style};
use skrifa::{FontRef, MetadataProvider};

static INSTALLED: LazyLock<Database> = LazyLock::new(|| {
    let mut fonts = Database::new();
    fonts.load_system_fonts();
    fonts
});

#[derive(Clone)]
pub struct SystemFont {
    pub data: Arc<Vec<u8>>,
    /// Its place in a font collection.
    pub index: u32,
    id: ID,
}

impl PartialEq for SystemFont {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl SystemFont {
    /// The font that a PDF calls `name`, such as `DejaVuSans-Bold` or `Arial,Bold`.
    pub fn named(name: &str) -> Option<Self> {
        let letters = |name: &str| name.chars().filter(char::is_ascii_alphanumeric).collect::<String>().to_lowercase();
        let wanted = letters(name);
        INSTALLED.faces().find(|face| letters(&face.post_script_name) == wanted).and_then(Self::load)
    }

    /// A font in the style of `name` that has ASCII at the glyph numbers of Arial, Times New Roman and Courier New.
    pub fn in_usual_order(name: &str) -> Option<Self> {
        let says = |name: &str, words: &[&str]| words.iter().any(|word| name.contains(word));
        let style = |name: &str| {
            [&["Courier", "Mono"][..], &["Bold"], &["Times", "Serif"], &["Italic", "Oblique"]]
                .map(|words| says(name, words))
        };
        let is_in_order = |data: &[u8], index| {
            let is_usual = |font: &FontRef, c: u32| font.charmap().map(c).is_some_and(|glyph| glyph.to_u32() + 29 == c);
            FontRef::from_index(data, index).is_ok_and(|font| (0x21..0x7F).all(|c| is_usual(&font, c)))
        };
        let mut faces: Vec<&FaceInfo> = INSTALLED.faces().collect();
        faces.sort_by_key(|face| {
            let own = &face.post_script_name;
            (
                std::array::from_fn::<_, 4, _>(|index| style(own)[index] != style(name)[index]),
                !own.starts_with("Liberation"),
                own,
            )
        });
        faces.into_iter().find(|face| INSTALLED.with_face_data(face.id, is_in_order) == Some(true)).and_then(Self::load)
    }

    /// The plainest font that has all of `text`.
    pub fn covering(text: &str) -> Option<Self> {
        Self::all_covering(text).next()
    }

    /// The plainest first.
    pub fn all_covering(text: &str) -> impl Iterator<Item = Self> {
        let mut faces: Vec<&FaceInfo> = INSTALLED.faces().collect();
        faces.sort_by_key(|face| {
            let name = &face.post_script_name;
            (face.style != Style::Normal, face.weight.0.abs_diff(400), !face.monospaced, !name.contains("Sans"), name)
        });
        let has_text = move |face: &&FaceInfo| {
            INSTALLED.with_face_data(face.id, |data, index| covers(data, index, text)) == Some(true)
        };
        faces.into_iter().filter(has_text).filter_map(Self::load)
    }

    pub fn covers(&self, text: &str) -> bool {
        covers(&self.data, self.index, text)
    }

    fn load(face: &FaceInfo) -> Option<Self> {
        INSTALLED.with_face_data(face.id, |data, index| Self { data: Arc::new(data.to_vec()), index, id: face.id })
    }
}

/// Fonts of coloured pictures do not count: they have no outlines.
fn covers(data: &[u8], index: u32, text: &str) -> bool {
    FontRef::from_index(data, index).is_ok_and(|font| {
        let characters = font.charmap();
        let outlines = font.outline_glyphs();
        text.chars().all(|c| characters.map(c).is_some_and(|glyph| outlines.get(glyph).is_some()))
    })
}
