//! Gives existing queues the PPD of this version, and keeps their settings.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use crate::cups::admin::Existing;
use crate::cups::ppd;
use crate::cups::queue::Queue;
use crate::delivery::SystemEnvironment;
use crate::model::Catalog;
use crate::system::output::say;

/// Longer than a receipt takes, and short enough for a package's script.
const PATIENCE: Duration = Duration::from_secs(15);
const LOOK_EVERY: Duration = Duration::from_millis(200);

/// The PPD that a queue of ours should have, if that is not the one that it has.
pub fn wanted_ppd(catalog: &Catalog, old: &Queue) -> Result<Option<String>> {
    let Some(id) = &old.model_id else { return Ok(None) };
    let fresh = ppd::refreshed(&catalog.model(id)?, old);
    Ok((!old.is_edition_of(&fresh)).then_some(fresh))
}

/// One queue that fails does not hold up the others.
pub fn all<'a>(catalog: &Catalog, queues: impl Iterator<Item = &'a Existing>, is_dry_run: bool) -> Result<()> {
    let mut failed = Vec::new();
    for queue in queues {
        if let Err(error) = one(catalog, queue, is_dry_run) {
            log::warn!("the queue {}: {error:#}", queue.name);
            failed.push(queue.name.as_str());
        }
    }
    ensure!(failed.is_empty(), "not refreshed: {}. Run `sudo tillroll setup --refresh` later", failed.join(", "));
    Ok(())
}

fn one(catalog: &Catalog, queue: &Existing, is_dry_run: bool) -> Result<()> {
    let old = match queue.ppd() {
        // A PPD that cannot be read is most likely another driver's.
        Err(_) if queue.device().is_none() => return Ok(()),
        old => old?,
    };
    let Some(fresh) = wanted_ppd(catalog, &old)? else { return Ok(()) };
    if is_dry_run {
        return say(format_args!("The PPD of the queue {} would be refreshed.", queue.name));
    }
    wait_for_receipt(queue)?;
    queue.replace_ppd(&fresh)?;
    say(format_args!("The PPD of the queue {} is refreshed, with its settings.", queue.name))
}

/// A change to a queue starts its job again, and what was on paper would print twice.
pub fn wait_for_receipt(queue: &Existing) -> Result<()> {
    let device = queue.device();
    let started = Instant::now();
    while queue.standing()?.is_printing && device.as_ref().is_some_and(|it| SystemEnvironment::is_mid_job(&it.address))
    {
        ensure!(started.elapsed() < PATIENCE, "a receipt is half printed: let it finish, or cancel it");
        std::thread::sleep(LOOK_EVERY);
    }
    Ok(())
}
