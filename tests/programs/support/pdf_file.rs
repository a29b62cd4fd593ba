//! Small PDFs written by hand.

/// The objects are numbered from 1, and the first is the catalog.
pub fn of_objects(objects: &[Vec<u8>]) -> Vec<u8> {
    let mut file = b"%PDF-1.7\n".to_vec();
    let mut table = format!("xref\n0 {}\n0000000000 65535 f \n", objects.len() + 1);
    for (number, object) in (1..).zip(objects) {
        table += &format!("{:010} 00000 n \n", file.len());
        file.extend([format!("{number} 0 obj\n").as_bytes(), object, b"\nendobj\n"].concat());
    }
    let trailer = format!("trailer\n<< /Size {} /Root 1 0 R >>\nstartxref\n{}\n%%EOF\n", objects.len() + 1, file.len());
    [file, table.into_bytes(), trailer.into_bytes()].concat()
}

pub fn stream(entries: &str, data: impl AsRef<[u8]>) -> Vec<u8> {
    [format!("<< {entries} /Length {} >>\nstream\n", data.as_ref().len()).as_bytes(), data.as_ref(), b"\nendstream"]
        .concat()
}

/// One page of 80 x 100 mm, unless `entries` says otherwise. Its content is object 4, and `more` start at 5.
pub fn page(entries: &str, content: Vec<u8>, more: &[Vec<u8>]) -> Vec<u8> {
    let tree = "<< /Type /Pages /Count 1 /Kids [3 0 R] /MediaBox [0 0 226.77 283.46] >>";
    let page = format!("<< /Type /Page /Parent 2 0 R /Contents 4 0 R {entries} >>");
    of_objects(&[&["<< /Type /Catalog /Pages 2 0 R >>".into(), tree.into(), page.into(), content], more].concat())
}

/// Drawing instructions in millimetres.
pub fn drawing(instructions: &str) -> Vec<u8> {
    stream("", format!("2.834646 0 0 2.834646 0 0 cm {instructions}"))
}
