use crate::testing::{print, raster_page, settings, try_convert};

const PICTURE: [[bool; 10]; 3] = {
    let (x, o) = (true, false);
    [[x, o, x, x, o, o, o, o, o, x], [x, o, x, x, o, o, o, o, o, x], [o, x, o, o, x, x, x, x, x, o]]
};

/// The colour space's number, and its samples for black and for white as 0 or 1.
const SPACES: [(usize, &[u8], &[u8]); 7] = [
    (0, &[0], &[1]),
    (3, &[1], &[0]),
    (18, &[0], &[1]),
    (1, &[0, 0, 0], &[1, 1, 1]),
    (19, &[0, 0, 0], &[1, 1, 1]),
    (6, &[0, 0, 0, 1], &[0, 0, 0, 0]),
    (6, &[1, 1, 1, 0], &[0, 0, 0, 0]),
];

fn packed(bits: Vec<bool>) -> Vec<u8> {
    bits.chunks(8)
        .map(|eight| eight.iter().enumerate().map(|(place, bit)| u8::from(*bit) << (7 - place)).sum())
        .collect()
}

/// A sample whose low byte, where it has one, contradicts its high byte.
fn sample(value: u8, bits: usize, big_endian: bool) -> impl Iterator<Item = bool> {
    (0..bits).map(move |bit| (value == 1) != (bits == 16 && (bit >= 8) == big_endian))
}

fn run_coded(line: &[u8], pixel_bytes: usize) -> Vec<u8> {
    let pixels: Vec<&[u8]> = line.chunks(pixel_bytes).collect();
    let (literal, runs) = pixels.split_at(2);
    let runs = runs.chunk_by(|a, b| a == b).flat_map(|run| [&[run.len() as u8 - 1], run[0]].concat());
    [255].into_iter().chain(literal.concat()).chain(runs).collect()
}

fn assert_prints_the_picture(file: &[u8], what: &str) {
    let paper = print(&settings("generic-58", "Halftone=Threshold"), file);
    assert_eq!(paper.inked_rows(), [0, 1, 2], "{what}");
    for (y, row) in PICTURE.iter().enumerate() {
        assert_eq!(
            &(0..24).map(|x| paper.is_ink(x, y)).collect::<Vec<_>>(),
            &[&row[..], &[false; 14]].concat(),
            "{what}"
        );
    }
}

#[test]
fn every_version_byte_order_depth_and_colour_space_gives_the_same_dots() {
    for (sync, (space, black, white), bits, banded) in ["RaSt", "tSaR", "RaS2", "2SaR", "RaS3", "3SaR"]
        .into_iter()
        .flat_map(|sync| SPACES.map(|space| (sync, space)))
        .flat_map(|(sync, space)| {
            [(1, false), (8, false), (16, false), (1, true), (8, true)]
                .map(|(bits, banded)| (sync, space, bits, banded))
        })
    {
        let big_endian = sync.starts_with('R');
        let padding = usize::from(bits == 1 && black.len() == 3 && !banded);
        let bits_per_pixel = if banded { bits } else { bits * black.len() + padding };
        let line = |row: &[bool; 10]| {
            let pixels = || row.iter().map(|is_ink| if *is_ink { black } else { white });
            let plane =
                |colour: usize| packed(pixels().flat_map(|pixel| sample(pixel[colour], bits, big_endian)).collect());
            let chunk = |pixel: &'static [u8]| {
                vec![false; padding].into_iter().chain(pixel.iter().flat_map(|value| sample(*value, bits, big_endian)))
            };
            if banded { (0..black.len()).flat_map(plane).collect() } else { packed(pixels().flat_map(chunk).collect()) }
        };
        let coded =
            |repeats: u8, y: usize| [vec![repeats], run_coded(&line(&PICTURE[y]), bits_per_pixel.div_ceil(8))].concat();
        let data = if sync.contains('2') {
            [coded(1, 0), coded(0, 2)].concat()
        } else {
            PICTURE.iter().flat_map(line).collect()
        };
        let fields = [
            (276, 203),
            (280, 203),
            (372, 10),
            (376, 3),
            (384, bits),
            (388, bits_per_pixel),
            (392, line(&PICTURE[0]).len()),
            (396, banded.into()),
            (400, space),
        ];
        let mut header = raster_page(&fields, &[]);
        header.truncate(if sync.contains('t') { 420 } else { 1796 });
        if !big_endian {
            header.chunks_mut(4).for_each(<[u8]>::reverse);
        }
        assert_prints_the_picture(
            &[sync.as_bytes(), &header, &data].concat(),
            &format!("{sync}, space {space}, {bits} bits, banded {banded}"),
        );
    }
}

#[test]
fn planar_colour_gives_the_same_dots() {
    for (space, black, white) in SPACES {
        let ink =
            |colour: usize| PICTURE.as_flattened().iter().map(move |it| 255 * if *it { black } else { white }[colour]);
        let fields =
            [(276, 203), (280, 203), (372, 10), (376, 3), (384, 8), (388, 8), (392, 10), (396, 2), (400, space)];
        let page = raster_page(&fields, &(0..black.len()).flat_map(ink).collect::<Vec<u8>>());
        assert_prints_the_picture(&[b"RaS3", &page[..]].concat(), &format!("space {space}"));
    }
}

#[test]
fn urf_fills_the_rest_of_a_line_with_white() {
    let mut header = [0; 32];
    (header[0], header[15], header[19], header[23]) = (8, 20, 3, 203);
    let lines = [1, 0, 0, 0, 255, 1, 0, 4, 255, 0, 0, 128, 0, 253, 255, 0, 255, 255, 4, 0, 128];
    assert_prints_the_picture(&[&b"UNIRAST\0\0\0\0\x01"[..], &header, &lines].concat(), "URF");
}

#[test]
fn another_resolution_keeps_its_physical_size() {
    for (across, down) in [(300, 300), (600, 300), (100, 200), (72, 72)] {
        let fields =
            [(276, across), (280, down), (372, across), (376, down), (384, 8), (388, 8), (392, across), (400, 3)];
        let paper = print(
            &settings("generic-80", ""),
            &[b"RaS3".to_vec(), raster_page(&fields, &vec![255; across * down])].concat(),
        );
        assert!(paper.inked_columns().len().abs_diff(203) <= 1, "{across}");
        assert!(paper.inked_rows().len().abs_diff(if down == 200 { 200 } else { 203 }) <= 1, "{down}");
    }
}

#[test]
fn a_header_that_lies_is_refused_before_anything_is_sent() {
    let good = [(276, 203), (280, 203), (372, 8), (376, 1), (384, 8), (388, 8), (392, 8), (400, 3)];
    for (field, words) in [
        ((392, 4_000_000_000), "rows of 4000000000 bytes"),
        ((372, 4_000_000_000), "beyond the limit"),
        ((376, 4_000_000_000), "beyond the limit"),
        ((372, 0), "is empty"),
        ((276, 0), "not possible"),
        ((384, 7), "7 bits"),
        ((388, 24), "does not match"),
        ((400, 16), "colour space 16"),
    ] {
        let file = [b"RaS3".to_vec(), raster_page(&[&good[..], &[field]].concat(), &[255; 8])].concat();
        let (bytes, result) = try_convert(&settings("generic-80", ""), &file);
        let message = format!("{:#}", result.unwrap_err());
        assert!(message.contains(words) && bytes.is_empty(), "{message}");
    }
}
