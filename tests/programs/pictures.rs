//! PNG and JPEG in their many forms. ImageMagick makes them.

use crate::support::paper::Paper;
use crate::support::*;

fn made(scratch: &Scratch, recipe: &str, name: &str) -> Paper {
    scratch.run("convert", &recipe.split(' ').chain([name]).collect::<Vec<_>>());
    scratch.preview(name.rsplit(':').next().unwrap(), "rego-p80a", "")
}

#[test]
fn palette_deep_and_cmyk_pictures_give_the_same_tone() {
    let scratch = Scratch::new();
    let photo = sample("photo.jpg");
    let plain = scratch.preview(&photo, "rego-p80a", "");
    for (recipe, name) in [
        ("-colors 256", "PNG8:a.png"),
        ("-depth 16", "PNG48:a.png"),
        ("-colorspace Gray -depth 16", "a.png"),
        ("-colorspace CMYK", "a.jpg"),
        ("-interlace JPEG", "a.jpg"),
    ] {
        let paper = made(&scratch, &format!("{photo} {recipe}"), name);
        assert_eq!(paper.inked_columns(), 32..544);
        assert!(paper.ink().abs_diff(plain.ink()) < plain.ink() / 20, "{recipe}: {paper:?}, not {plain:?}");
    }
}

#[test]
fn exif_orientation_is_followed() {
    let scratch = Scratch::new();
    scratch.run("convert", &["-size", "200x40", "xc:black", "bar.jpg"]);
    let jpeg = std::fs::read(scratch.path("bar.jpg")).unwrap();
    let turned_right = b"\xFF\xE1\0\x22Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0";
    assert_eq!(
        scratch
            .preview(&scratch.write("bar.jpg", [&jpeg[..2], turned_right, &jpeg[2..]].concat()), "rego-p80a", "")
            .bars(),
        [(40, 200)]
    );
}

#[test]
fn an_embedded_profile_changes_what_a_grey_means() {
    let scratch = Scratch::new();
    let linear = lcms2::Profile::new_gray(lcms2::CIExyY::d50(), &lcms2::ToneCurve::new(1.0)).unwrap();
    let profile = scratch.write("linear.icc", linear.icc().unwrap());
    // In linear light, 55 is the grey that sRGB calls 128.
    let tagged = made(&scratch, &format!("-size 200x200 xc:gray(55) -profile {profile}"), "tagged.jpg");
    let plain = made(&scratch, "-size 200x200 xc:gray(128)", "plain.jpg");
    assert!(tagged.ink().abs_diff(plain.ink()) < 400, "{tagged:?}, not {plain:?}");
}

#[test]
fn a_png_header_of_90000_pixels_square_is_refused_at_once() {
    let mut header = Vec::new();
    let mut writer = png::Encoder::new(&mut header, 90_000, 90_000).write_header().unwrap();
    writer.write_chunk(png::chunk::IDAT, &[0x78, 0x9C]).unwrap();
    drop(writer);
    let scratch = Scratch::new();
    let output = run_with_input(&mut scratch.cups_program(DOCUMENT_FILTER, "generic-80", 1, ""), &header);
    assert_says(&output.stderr, "90000 x 90000 pixels is beyond the limit");
    assert_eq!((output.status.code(), output.stdout.len()), (Some(1), 0));
}
