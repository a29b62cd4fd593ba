use super::*;
use crate::testing::{MODELS, model, settings};

fn refusal(id: &str, options: &str) -> String {
    match Settings::resolve(model(id), &[&syntax::parse(options)]).1.pop() {
        Some(Problem::Refused(_, why)) => why,
        other => panic!("{other:?}"),
    }
}

#[test]
fn the_first_choice_of_every_option_is_its_default() {
    for model in MODELS.iter() {
        let defaults =
            declared::offered(model).map(|(option, offer)| (option.name.to_owned(), offer.choices[0].keyword.clone()));
        let (resolved, problems) = Settings::resolve(model, &[&defaults.collect()]);
        assert_eq!(problems, []);
        assert_eq!(format!("{resolved:?}"), format!("{:?}", Settings::new(model.clone())));
    }
}

#[test]
fn names_and_values_take_any_letter_case() {
    let settings = settings("custom-plus2", "HALFTONE=ordered emulation=fh190 feedafter=Custom.7 PRINT-SCALING=Fit");
    assert_eq!(
        (settings.halftone, settings.feed_after, settings.scaling),
        (Halftone::Ordered, Some(Millimetres(7.0)), Scaling::Fit)
    );
    assert_eq!(settings.model.emulation.as_deref(), Some("FH190"));
}

#[test]
fn a_job_overrides_the_queue_and_a_wrong_value_leaves_the_queues() {
    let (queue, job) = (syntax::parse("Cut=EndOfPage CutType=Full"), syntax::parse("Cut=Sometimes CutType=Partial"));
    let (settings, problems) = Settings::resolve(model("rego-p80a"), &[&queue, &job]);
    assert_eq!((settings.cut, settings.cut_type), (Cut::EndOfPage, CutType::Partial));
    assert_eq!(
        problems,
        [Problem::Refused("Cut".into(), "Cut=Sometimes: the choices are EndOfJob, EndOfPage, None".into())]
    );
}

#[test]
fn what_a_model_cannot_honour_is_refused() {
    assert!(refusal("generic-58", "Cut=EndOfPage").contains("has no such option"));
    assert!(refusal("custom-tg2480", "ImageCommand=Raster").ends_with("the choices are Auto, Column"));
    assert!(refusal("custom-plus2", "Emulation=PLUS Density=6").contains("in its PLUS emulation"));
    assert!(refusal("generic-58", "PrintWidth=576").ends_with("Default, 64 to 384"));
    assert!(refusal("generic-58", "FeedAfter=NaN").contains("0 to 200"));
    assert!(refusal("generic-58", "page-border=single").contains("does not support"));
    assert!(refusal("generic-58", "number-up=3").contains("1, 2, 4, 6, 9, 16"));
    assert!(refusal("generic-58", "page-ranges=3-1").contains("1-3,7"));
}

#[test]
fn darkness_and_quality_pick_the_models_own_steps() {
    let darkest = settings("custom-tg2480", "print-darkness=100 print-quality=5");
    assert_eq!((darkest.density, darkest.speed), (Some(4), Some(2)));
    let plain = settings("custom-vkp80", "print-darkness=0 print-quality=4 finishings=3");
    assert_eq!((plain.density, plain.speed, plain.cut), (None, None, Cut::EndOfJob));
    assert_eq!(settings("custom-vkp80", "Density=1 print-darkness=100").density, Some(1));
}

#[test]
fn every_alias_means_something_on_a_printer_that_has_everything() {
    for (name, choice, _) in aliases::ALIASES {
        let pair = vec![(name.to_string(), choice.replace('*', "200"))];
        assert_eq!(Settings::resolve(model("epson-tm-t20"), &[&pair]).1, []);
    }
    let zj = settings(
        "generic-80",
        "CutMedia=EndOfPage FeedDist=4feed15mm CashDrawer2Setting=2AfterPrinting PageSize=X48MMY297MM",
    );
    assert_eq!(
        (zj.cut, zj.feed_after, zj.drawer, zj.drawer_pin, zj.width),
        (Cut::EndOfPage, Some(Millimetres(15.0)), Moment::After, 5, 384)
    );
    assert_eq!(settings("epson-tm-t20", "PageSize=RP58x200").width, 420);
    assert_eq!(settings("epson-tm-t88v", "media=RP58x2000 Resolution=180x180dpi").width, 360);
}

#[test]
fn option_strings_split_as_in_cups() {
    let pairs = syntax::parse(r#"a=1 job-name='x Cut=None' b=it\'s\ y c={d=1 e={f=2}} landscape nocollate g=it's h=2"#);
    let pairs: Vec<String> = pairs.iter().map(|(name, value)| format!("{name}:{value}")).collect();
    assert_eq!(
        pairs,
        [
            "a:1",
            "job-name:x Cut=None",
            "b:it's y",
            "c:{d=1 e={f=2}}",
            "landscape:true",
            "collate:false",
            "g:it's",
            "h:2"
        ]
    );
}

#[test]
fn a_brace_or_quote_inside_a_file_name_does_not_swallow_later_options() {
    for name in ["a,{b.txt", "a,'b.txt"] {
        let pairs = syntax::parse(&format!("document-name-supplied={name} Cut=None"));
        assert_eq!((pairs[0].1.as_str(), pairs[1].1.as_str()), (name, "None"));
    }
}
