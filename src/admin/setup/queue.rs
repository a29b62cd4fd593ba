//! Names and makes the CUPS queue.

use anyhow::{Context, Result, ensure};

use super::{DRY_RUN, Plan, Request, free_name};
use crate::admin::dialogue::Dialogue;
use crate::admin::refresh;
use crate::cups::admin::{self, Existing};
use crate::cups::queue::Queue;
use crate::cups::{migration, ppd};
use crate::model::Model;
use crate::options::declared;
use crate::system::output::say;

pub fn create(
    request: &Request,
    name: &str,
    plan: &Plan,
    earlier: Option<(&Existing, &Queue)>,
    dialogue: &Dialogue,
) -> Result<()> {
    let listed: Vec<String> = plan.defaults.iter().map(|(name, value)| format!("{name}={value}")).collect();
    say(format_args!("Queue:    {name}"))?;
    plan.describe()?;
    if !listed.is_empty() {
        say(format_args!("Settings: {}", listed.join(" ")))?;
    }
    if request.dry_run {
        return say(DRY_RUN);
    }
    // The page size and the choice of filters stay too.
    let mut kept = Queue::default();
    if let Some((queue, old)) = earlier {
        refresh::wait_for_receipt(queue)?;
        kept.chain = old.chain;
        kept.defaults = old.defaults.iter().filter(|(name, _)| declared::find(name).is_none()).cloned().collect();
    }
    admin::set_queue(name, &ppd::refreshed(&plan.model, &kept), &plan.device, &listed, request.default)?;
    say(format_args!("The queue is ready. Print with: lp -d {name} FILE"))?;
    if request.test_page || dialogue.agrees("Print a test page?")? {
        admin::print_test_page(name)?;
    }
    Ok(())
}

pub fn to_move<'a>(request: &Request, queues: &'a [Existing], dialogue: &Dialogue) -> Result<Option<&'a Existing>> {
    if let Some(name) = &request.from {
        return queues
            .iter()
            .find(|queue| queue.name.eq_ignore_ascii_case(name))
            .map(Some)
            .with_context(|| format!("there is no queue {name:?}"));
    }
    for queue in queues.iter().filter(|_| request.device.is_none() && request.name.is_none()) {
        let is_movable = queue.ppd().is_ok_and(|ppd| migration::is_other_drivers(&ppd));
        if is_movable
            && dialogue
                .agrees(&format!("The queue {} uses another receipt driver. Move it over to Tillroll?", queue.name))?
        {
            return Ok(Some(queue));
        }
    }
    Ok(None)
}

/// The name for a printer that has no queue yet.
pub fn new_name(request: &Request, queues: &[Existing], model: &Model) -> Result<String> {
    let taken = |name: &str| queues.iter().find(|queue| queue.name.eq_ignore_ascii_case(name));
    let Some(name) = &request.name else { return Ok(free_name(model, |name| taken(name).is_some())) };
    let is_valid = (1..128).contains(&name.len())
        && !name.starts_with('-')
        && !name.contains(|c: char| c <= ' ' || "/\\?'\"#@".contains(c));
    ensure!(is_valid, "a queue's name has no spaces, quotes or any of / \\ ? # @");
    let is_free = taken(name).is_none_or(|queue| queue.ppd().is_ok_and(|ppd| ppd.model_id.is_some()));
    ensure!(is_free, "the queue {name} is another driver's: choose another name, or move it over with --from {name}");
    Ok(name.clone())
}
