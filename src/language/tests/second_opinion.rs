//! escpost-render, which shares nothing with the virtual printer, must see the same paper in our bytes.

use fastrand::Rng;

use super::round_trip::random_page;
use crate::language;
use crate::language::StreamPosition;
use crate::rows::dot_at;
use crate::testing::{convert, paper, raster, settings};

#[test]
fn another_renderer_draws_the_same_dots() {
    let ways = [
        ("zijiang-5890", "NT-5890K", "Auto"),
        ("generic-80", "REFERENCE", "Auto"),
        ("epson-tm-t20ii", "REFERENCE", "Auto"),
        ("epson-tm-t20ii", "REFERENCE", "Raster"),
        ("epson-tm-t20ii", "REFERENCE", "Column"),
        ("epson-tm-t20ii", "REFERENCE", "Graphics"),
    ];
    for (seed, (id, profile, command)) in (0..60).zip(ways.into_iter().cycle()) {
        let compact = if seed < 30 { "On" } else { "Off" };
        let settings = settings(id, &format!("Cut=None Trim=None ImageCommand={command} Compact={compact}"));
        let page = random_page(&mut Rng::with_seed(seed), settings.width / 8, |random| random.u8(..));
        let job = convert(&settings, &raster(&settings, 1, &[&page]));
        // It knows neither NUL nor ESC =, which leave no trace on paper.
        let theirs = escpost_render::render(
            &job[language::of(&settings.model).wake(&settings.model, StreamPosition::BetweenCommands).len()..],
            escpost_profiles::resolver::resolve(profile).unwrap(),
        )
        .unwrap();
        let (theirs, ours) = (&theirs.sheets[0].surface, paper(&settings, &job));
        assert_eq!(theirs.height() as usize, ours.height(), "{id} {command} seed {seed}");
        for (y, row) in (0..).zip(ours.rows()) {
            assert!(
                (0..settings.width).all(|x| dot_at(row, x) == theirs.is_printed(x as u32, y)),
                "{id} {command} seed {seed} row {y}"
            );
        }
    }
}
