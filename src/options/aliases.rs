//! The option names of the zj-58 and Epson drivers, so that scripts written for them keep working.

use crate::model::Model;

/// Their option, their choice, and what it means here. In a choice, `*` stands for any ending.
pub const ALIASES: &[(&str, &str, &str)] = &[
    ("CutMedia", "None", "Cut=None"),
    ("CutMedia", "EndOfPage", "Cut=EndOfPage"),
    ("CutMedia", "EndOfJob", "Cut=EndOfJob"),
    ("FeedDist", "0feed3mm", "FeedAfter=3"),
    ("FeedDist", "1feed6mm", "FeedAfter=6"),
    ("FeedDist", "2feed9mm", "FeedAfter=9"),
    ("FeedDist", "3feed12mm", "FeedAfter=12"),
    ("FeedDist", "4feed15mm", "FeedAfter=15"),
    ("FeedDist", "5feed18mm", "FeedAfter=18"),
    ("FeedDist", "6feed21mm", "FeedAfter=21"),
    ("FeedDist", "7feed24mm", "FeedAfter=24"),
    ("FeedDist", "8feed27mm", "FeedAfter=27"),
    ("FeedDist", "9feed30mm", "FeedAfter=30"),
    ("FeedDist", "10feed33mm", "FeedAfter=33"),
    ("FeedDist", "11feed36mm", "FeedAfter=36"),
    ("FeedDist", "12feed39mm", "FeedAfter=39"),
    ("FeedDist", "13feed42mm", "FeedAfter=42"),
    ("FeedDist", "14feed45mm", "FeedAfter=45"),
    ("FeedWhere", "None", "FeedAfter=0"),
    ("FeedWhere", "AfterPage", ""),
    ("FeedWhere", "AfterJob", ""),
    ("BlankSpace", "True", "Trim=None"),
    ("BlankSpace", "False", "Trim=Both"),
    ("CashDrawer1Setting", "None", ""),
    ("CashDrawer1Setting", "1BeforePrinting", "Drawer=Before DrawerPin=2"),
    ("CashDrawer1Setting", "1AfterPrinting", "Drawer=After DrawerPin=2"),
    ("CashDrawer2Setting", "None", ""),
    ("CashDrawer2Setting", "2BeforePrinting", "Drawer=Before DrawerPin=5"),
    ("CashDrawer2Setting", "2AfterPrinting", "Drawer=After DrawerPin=5"),
    ("TmxPaperCut", "NoCut", "Cut=None"),
    ("TmxPaperCut", "CutPerJob", "Cut=EndOfJob"),
    ("TmxPaperCut", "CutPerPage", "Cut=EndOfPage"),
    ("TmxPaperReduction", "Off", "Trim=None"),
    ("TmxPaperReduction", "Top", "Trim=Top"),
    ("TmxPaperReduction", "Bottom", "Trim=Bottom"),
    ("TmxPaperReduction", "Both", "Trim=Both"),
    ("TmxBuzzerAndDrawer", "NotUsed", "Drawer=None Buzzer=None"),
    // Epson's internal buzzer is wired to pin 5 of the drawer socket.
    ("TmxBuzzerAndDrawer", "InternalBuzzer", "Drawer=Before DrawerPin=5"),
    ("TmxBuzzerAndDrawer", "ExternalBuzzer", "Buzzer=Before"),
    ("TmxBuzzerAndDrawer", "OpenDrawer1", "Drawer=Before DrawerPin=2"),
    ("TmxBuzzerAndDrawer", "OpenDrawer2", "Drawer=Before DrawerPin=5"),
    // Sizes only tell the width of the paper. These widths are in millimetres.
    ("PageSize", "X48MMY*", "PrintWidth=48"),
    ("PageSize", "X70MMY*", ""),
    ("PageSize", "RP58x*", "PrintWidth=52.5"),
    ("PageSize", "RP80x*", ""),
];

/// What `name=value` means in our options, or why it means nothing; `None` if `name` is no alias.
pub fn translate(model: &Model, name: &str, value: &str) -> Option<Result<Vec<(&'static str, String)>, String>> {
    let name = if name.eq_ignore_ascii_case("media") { "PageSize" } else { name };
    let rows: Vec<_> = ALIASES.iter().filter(|(alias, ..)| alias.eq_ignore_ascii_case(name)).collect();
    let matches = |choice: &str| match choice.strip_suffix('*') {
        Some(start) => value.get(..start.len()).is_some_and(|it| it.eq_ignore_ascii_case(start)),
        None => value.eq_ignore_ascii_case(choice),
    };
    let Some((.., meaning)) = rows.iter().find(|(_, choice, _)| matches(choice)) else {
        let choices: Vec<&str> = rows.iter().map(|(_, choice, _)| *choice).collect();
        // Every other page size is a standard option.
        let is_alias = !choices.is_empty() && !name.eq_ignore_ascii_case("PageSize");
        return is_alias.then(|| Err(format!("the choices are {}", choices.join(", "))));
    };
    let pairs = meaning.split(' ').filter_map(|pair| pair.split_once('='));
    Some(Ok(pairs.map(|(name, value)| (name, in_our_units(model, name, value))).collect()))
}

fn in_our_units(model: &Model, name: &str, value: &str) -> String {
    match value.parse::<f64>() {
        // Whole text columns, which gives Epson's 420 dots at 203 dpi and 360 at 180.
        Ok(millimetres) if name == "PrintWidth" => {
            let dots = (millimetres * model.dots_per_mm()) as usize;
            let step = if model.dpi < 200 { 24 } else { 12 };
            (dots / step * step).min(model.dots.count()).to_string()
        }
        _ => value.to_owned(),
    }
}
