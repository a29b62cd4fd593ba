//! How many dots give a wanted darkness. Thermal dots spread, so it takes fewer than it would on a screen.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use lcms2::{ColorSpaceSignature, Intent, PixelFormat, Profile, ToneCurve, Transform};

use crate::options::Settings;

/// Percent of darkness wanted, and percent of dots for it. An estimate: no paper has been measured.
const DEFAULT: [(f32, f32); 5] = [(0.0, 0.0), (25.0, 17.0), (50.0, 39.0), (75.0, 67.0), (100.0, 100.0)];

/// The share of dots, out of 255, for each amount of ink.
pub fn table(settings: &Settings) -> Result<[u8; 256]> {
    let model = &settings.model;
    let paper = match &model.tone_profile {
        Some(path) => from_profile(path).with_context(|| format!("cannot use the tone profile {}", path.display()))?,
        None => from_points(model.tone_curve.as_deref().unwrap_or(&DEFAULT)),
    };
    let gamma = 100.0 / settings.brightness_percent as f32;
    Ok(std::array::from_fn(|ink| match ink {
        0 | 255 => ink as u8,
        _ => (paper.eval(1.0 - (1.0 - ink as f32 / 255.0).powf(gamma)) * 255.0).round() as u8,
    }))
}

fn from_points(points: &[(f32, f32)]) -> ToneCurve {
    let at = |percent: u8| {
        let wanted = f32::from(percent);
        let pair = points.windows(2).find(|pair| wanted <= pair[1].0);
        pair.map_or(100.0, |pair| pair[0].1 + (wanted - pair[0].0) / (pair[1].0 - pair[0].0) * (pair[1].1 - pair[0].1))
    };
    ToneCurve::new_tabulated(&(0..=100).map(|percent| (at(percent) * 655.35).round() as u16).collect::<Vec<_>>())
}

fn from_profile(path: &Path) -> Result<ToneCurve> {
    let paper = Profile::new_icc(&std::fs::read(path)?)?;
    ensure!(paper.color_space() == ColorSpaceSignature::GrayData, "it is not a grey profile");
    let to_paper: Transform<[u8; 3], u8> =
        Transform::new(&Profile::new_srgb(), PixelFormat::RGB_8, &paper, PixelFormat::GRAY_8, Intent::Perceptual)?;
    let mut greys = [0; 256];
    to_paper.transform_pixels(&std::array::from_fn::<_, 256, _>(|ink| [!(ink as u8); 3]), &mut greys);
    Ok(ToneCurve::new_tabulated(&greys.map(|grey| u16::from(!grey) * 257)))
}
