use super::Toner;
use crate::model::Catalog;
use crate::options::Settings;
use crate::rows::{Row, dot_at};
use crate::testing::settings;

const SIDE: usize = 200;

/// The dots for a square picture whose ink is `ink(x, y)`.
fn dots(settings: &Settings, ink: impl Fn(usize, usize) -> u8) -> Vec<Vec<bool>> {
    let mut toner = Toner::new(&Settings { width: SIDE, ..settings.clone() }).unwrap();
    let mut rows = Vec::new();
    let mut collect = |row: Row| {
        let dots = if let Row::Dots(dots) = row { dots } else { &[] };
        rows.push((0..SIDE).map(|x| dot_at(dots, x)).collect());
        Ok(())
    };
    for y in 0..SIDE {
        toner.push(Row::Grey(&(0..SIDE).map(|x| ink(x, y)).collect::<Vec<_>>()), &mut collect).unwrap();
    }
    toner.flush(&mut collect).unwrap();
    assert_eq!(rows.len(), SIDE);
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
