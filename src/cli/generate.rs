//! The files that are made from the command line, the models and the options.

use std::path::Path;

use anyhow::{Context, Result};
use clap::CommandFactory;
use clap_complete::Shell;

use super::arguments::Arguments;
use super::{man, reference};
use crate::model::{Catalog, Model};

pub fn all(folder: &Path) -> Result<()> {
    let models = Catalog::default().models()?;
    let write = || {
        std::fs::create_dir_all(folder)?;
        man::write_all(Arguments::command(), folder)?;
        for shell in [Shell::Bash, Shell::Zsh, Shell::Fish] {
            clap_complete::generate_to(shell, &mut Arguments::command(), "tillroll", folder)?;
        }
        std::fs::write(folder.join("60-tillroll.rules"), udev_rules(&models))?;
        std::fs::write(folder.join("models.md"), reference::models(&models))?;
        std::fs::write(folder.join("warnings.md"), reference::warnings())?;
        std::fs::write(folder.join("options.md"), reference::options(&models))
    };
    write().with_context(|| format!("cannot write in {}", folder.display()))
}

fn udev_rules(models: &[Model]) -> String {
    let ids: std::collections::BTreeSet<(&str, &str)> =
        models.iter().flat_map(|model| &model.usb_ids).filter_map(|id| id.split_once(':')).collect();
    let rules = ids.into_iter().map(|(vendor, product)| {
        let device = format!("ATTRS{{idVendor}}==\"{vendor}\", ATTRS{{idProduct}}==\"{product}\"");
        format!("SUBSYSTEM==\"usb\", {device}, GROUP=\"lp\", MODE=\"0664\"\nSUBSYSTEM==\"usb|tty\", {device}, ENV{{ID_MM_DEVICE_IGNORE}}=\"1\"\n")
    });
    let heading =
        "# Lets the group lp use known receipt printers, and keeps ModemManager from sending them AT commands.\n";
    [heading.to_owned()].into_iter().chain(rules).collect()
}
