//! Checks one CUPS queue.

use super::Driven;
use super::findings::Findings;
use crate::admin::refresh::wanted_ppd;
use crate::cups::Chain;
use crate::cups::admin::Existing;
use crate::cups::queue::Queue;
use crate::link::{self, DeviceUri};
use crate::model::{Catalog, FALLBACK};
use crate::options::Settings;

const REFRESH: &str = "run `sudo tillroll setup --refresh`";

/// Gives its printer, if the queue uses our backend.
pub fn check(findings: &mut Findings, queue: &Existing, catalog: &Catalog) -> Option<Driven> {
    findings.about(&format!("queue {}", queue.name));
    check_standing(findings, queue);
    let ppd = match queue.ppd() {
        Ok(ppd) => ppd,
        Err(error) => {
            findings.fault("ppd", format!("{error:#}"), "run `sudo tillroll setup` for its printer");
            return None;
        }
    };
    match wanted_ppd(catalog, &ppd) {
        Ok(None) if ppd.model_id.is_none() => findings.warning(
            "ppd",
            "It does not use Tillroll's driver (PPD), so Tillroll does not lay out its jobs.",
            format!("run `sudo tillroll setup --from {}`", queue.name),
        ),
        Ok(None) => findings.fine("ppd", "It is this version's."),
        Ok(Some(_)) => findings.fault(
            "ppd",
            "It is out of date: it was made by another version of Tillroll, or from another model file.",
            REFRESH,
        ),
        Err(error) => findings.fault(
            "ppd",
            format!("{error:#}"),
            "put the model's file back, or run `sudo tillroll setup --model ID`",
        ),
    }
    if ppd.model_id.is_some() {
        check_filter(findings, queue, &ppd);
    }
    let Some(device) = queue.device() else {
        findings.warning(
            "backend",
            "It uses another backend, so the printer is not checked here.",
            format!("for a printer on this machine, run `sudo tillroll setup --from {}`", queue.name),
        );
        return None;
    };
    let model = catalog.model(ppd.model_id.as_deref().unwrap_or(FALLBACK)).ok()?;
    let settings = Settings::resolve(&model, &[&ppd.own_defaults()]).0.for_link(device.is_slow());
    Some((device, settings))
}

fn check_standing(findings: &mut Findings, queue: &Existing) {
    let name = &queue.name;
    let standing = match queue.standing() {
        Ok(standing) => standing,
        Err(error) => return findings.fault("queue", format!("{error:#}"), "run `sudo systemctl restart cups`"),
    };
    if let Some(why) = &standing.stopped {
        findings.fault("queue", format!("It is stopped: {why}"), format!("run `sudo cupsenable {name}`"));
    }
    let is_enforcing = std::fs::read("/sys/fs/selinux/enforce").is_ok_and(|mode| mode.starts_with(b"1"));
    let is_usb_there = |device: DeviceUri| device.is_usb() && matches!(link::node(&device.address), Some(Ok(_)));
    if standing.is_connecting && is_enforcing && queue.device().is_some_and(is_usb_there) {
        findings.fault(
            "selinux",
            "The printer is plugged in and its job cannot find it. Some SELinux policies hide USB from CUPS.",
            "run `sudo semodule -i /usr/share/doc/tillroll/cups-usb.cil`",
        );
    }
    if !standing.is_accepting {
        findings.fault("queue", "It refuses jobs.", format!("run `sudo cupsaccept {name}`"));
    } else if standing.stopped.is_none() {
        findings.fine("queue", "It takes jobs and prints them.");
    }
}

fn check_filter(findings: &mut Findings, queue: &Existing, ppd: &Queue) {
    let chain = match queue.filters_for("application/pdf") {
        Ok(chain) => chain,
        Err(error) => return findings.warning("filter", format!("{error:#}"), "install the package cups"),
    };
    let message = format!("A PDF goes through {}.", chain.join(", "));
    if chain.is_empty() {
        findings.fault("filter", "CUPS has no way to print a PDF on it.", "install Tillroll's package again");
    } else if chain == ["doctotillroll"] || ppd.chain == Chain::Stock {
        findings.fine("filter", message);
    } else {
        findings.fault("filter", message + " Receipts may come out turned or shrunk.", REFRESH);
    }
}
