use super::Toner;
use crate::model::Catalog;
use crate::options::Settings;
use crate::rows::{Row, dot_at};
use crate::testing::settings;

const SIDE: usize = 200;

/// The dots for a square picture whose ink is `ink(x, y)`.
fn dots(settings: &Settings, ink: impl Fn(usize, usize) -> u8) -> Vec<Vec<bool>> {
    dots_of_strip(settings, SIDE, ink)
}

fn dots_of_strip(settings: &Settings, height: usize, ink: impl Fn(usize, usize) -> u8) -> Vec<Vec<bool>> {
    let mut toner = Toner::new(&Settings { width: SIDE, ..settings.clone() }).unwrap();
    let mut rows = Vec::new();
    let mut collect = |row: Row| {
        let dots = if let Row::Dots(dots) = row { dots } else { &[] };
        rows.push((0..SIDE).map(|x| dot_at(dots, x)).collect());
        Ok(())
    };
    for y in 0..height {
        toner.push(Row::Grey(&(0..SIDE).map(|x| ink(x, y)).collect::<Vec<_>>()), &mut collect).unwrap();
    }
    toner.flush(&mut collect).unwrap();
    assert_eq!(rows.len(), height);
    rows
}

fn percent(settings: &Settings, ink: u8) -> usize {
    (dots(settings, |_, _| ink).concat().into_iter().filter(|dot| *dot).count() * 200 / SIDE / SIDE).div_ceil(2)
}

#[test]
fn a_mid_grey_gets_the_curves_share_of_dots() {
    for halftone in ["Auto", "Diffusion", "Ordered"] {
        let settings = settings("generic-80", &format!("Halftone={halftone}"));
        assert!(percent(&settings, 128).abs_diff(39) <= 1, "{halftone}");
        assert_eq!([0, 15, 255].map(|ink| percent(&settings, ink)), [0, 0, 100], "{halftone}");
    }
    assert_eq!([127, 128].map(|ink| percent(&settings("generic-80", "Halftone=Threshold"), ink)), [0, 100]);
}

#[test]
fn brightness_moves_greys_and_leaves_black() {
    let [dark, light] = [60, 170].map(|brightness| settings("generic-80", &format!("Brightness={brightness}")));
    assert!(percent(&dark, 128) > 50 && percent(&light, 128) < 30 && percent(&light, 255) == 100);
}

#[test]
fn a_model_file_replaces_the_curve_with_points_or_a_grey_profile() {
    let with = |line: String| {
        Settings::new(
            Catalog::default().with_file("x", format!("[model.generic-80]\n{line}")).model("generic-80").unwrap(),
        )
    };
    assert!(percent(&with("tone_curve = [[0, 0], [50, 20], [100, 100]]".into()), 128).abs_diff(20) <= 1);
    let linear = lcms2::Profile::new_gray(lcms2::CIExyY::d50(), &lcms2::ToneCurve::new(1.0)).unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, linear.icc().unwrap()).unwrap();
    // Mid-grey reflects 21 %, so paper on which dots do not spread needs 79 % of them.
    assert!(percent(&with(format!("tone_profile = {:?}", file.path())), 128).abs_diff(79) <= 1);
}

#[test]
fn auto_makes_grey_strokes_and_hairlines_solid() {
    let is_stroke = |x: usize, y: usize| (50..53).contains(&x) || y == 120;
    for ink in [40, 100, 180] {
        let rows = dots(&settings("generic-80", ""), |x, y| if is_stroke(x, y) { ink } else { 0 });
        assert!((0..SIDE * SIDE).all(|at| rows[at / SIDE][at % SIDE] == is_stroke(at % SIDE, at / SIDE)), "ink {ink}");
    }
}

#[test]
fn auto_never_dithers_the_smoothed_edges_of_bars_beside_a_photograph() {
    let bars = [0, 0, 0, 90, 255, 255, 255, 255, 255, 255, 255, 255, 170, 0, 60, 255, 200, 0, 0, 0];
    let rows = dots(&settings("generic-80", ""), |x, y| if x < 100 { bars[x % 20] } else { 60 + ((x + y) / 4) as u8 });
    assert!(rows.iter().all(|row| (0..100).all(|x| row[x] == (bars[x % 20] >= 128))));
    assert!(rows.windows(2).all(|pair| pair[0][100..] != pair[1][100..]), "the photograph is diffused");
}

/// Strokes of 3 x 14 dots in lines, as letters have.
fn is_stroke(x: usize, y: usize) -> bool {
    (30..170).contains(&x) && x % 9 < 3 && y % 40 > 25
}

#[test]
fn a_document_is_black_on_white_under_any_light_shadow_and_noise() {
    let mut random = fastrand::Rng::with_seed(1);
    for round in 0..20 {
        let (across, down) = (random.f64() * 0.4, random.f64() * 0.4);
        let brightest = 130.0 + random.f64() * 100.0;
        let print = 0.15 + random.f64() * 0.45;
        let shadow_from = random.usize(..700);
        let noise: Vec<f64> = (0..997).map(|_| random.f64() * 8.0 - 4.0).collect();
        let ink = |x: usize, y: usize| {
            let slope = 1.0 - across * x as f64 / SIDE as f64 / 2.0 - down * y as f64 / 700.0;
            let shadow = if y + x / 4 > shadow_from { 0.65 } else { 1.0 };
            let crease = 0.22 * (1.0 - (y as f64 + x as f64 / 3.0 - 400.0).abs() / 16.0).max(0.0);
            let paper = (1.0 - crease) * if is_stroke(x, y) { print } else { 1.0 };
            255 - (brightest * slope * shadow * paper + noise[(x * 31 + y * 577) % 997]).max(26.0) as u8
        };
        let rows = dots_of_strip(&settings("generic-80", "Halftone=Document"), 700, ink);
        let wrong = (0..700 * SIDE).filter(|at| rows[at / SIDE][at % SIDE] != is_stroke(at % SIDE, at / SIDE)).count();
        assert!(wrong < 400, "{round}: {wrong}");
    }
}

#[test]
fn an_unevenly_lit_page_is_judged_alike_from_top_to_bottom() {
    let mut random = fastrand::Rng::with_seed(1);
    for round in 0..30 {
        let text = random.usize(..900)..random.usize(900..1500);
        let (lightest, slope) = (random.usize(30..70), random.usize(20..60));
        let ink = |x: usize, y: usize| match text.contains(&y) && is_stroke(x, y) {
            true => 230,
            false => (lightest + slope * x / SIDE + y / 40) as u8,
        };
        let rows = dots_of_strip(&settings("generic-80", ""), 1500, ink);
        let is_white: Vec<bool> =
            rows[20..1480].chunks(20).map(|rows| rows.iter().all(|row| !row[8..24].contains(&true))).collect();
        assert!(is_white.iter().all(|is| *is == is_white[0]), "{round}: {is_white:?}");
    }
}
