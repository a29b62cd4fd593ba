//! Checks one printer: who may open it, who has it open, its line and its status.

use std::os::unix::fs::MetadataExt;
use std::path::Path;

use nix::unistd::{AccessFlags, Group, access};

use super::Driven;
use super::diagnosis::{self, PLUG_IN};
use super::findings::Findings;
use crate::admin::status;
use crate::delivery::Enquiry;
use crate::link::{self, DeviceUri, LinkError};

/// Those of the service's unit.
const SERVICE_GROUPS: [&str; 2] = ["lp", "dialout"];

pub fn check(findings: &mut Findings, printer: &Driven) {
    let (device, settings) = printer;
    findings.about(&format!("printer {device}"));
    match link::node(&device.address) {
        Some(Err(LinkError::Absent(why))) => return findings.fault("status", why, PLUG_IN),
        Some(Err(error)) => return findings.fault("permission", error, "run `sudo tillroll setup` for the right port"),
        // Asking would fail, or disturb the other program.
        Some(Ok(node)) if !check_permission(findings, &node) || !check_holders(findings, &node) => return,
        _ => {}
    }
    diagnosis::judge(findings, printer, status::ask(device, settings, status::ANSWER_TIME, Enquiry::Status));
}

fn group_of(node: &Path) -> Option<String> {
    let found = node.metadata().ok().filter(|found| found.mode() & 0o060 == 0o060 && found.gid() != 0)?;
    Some(Group::from_gid(found.gid().into()).ok()??.name)
}

/// The backend is root, so this matters only to the command.
fn check_permission(findings: &mut Findings, node: &Path) -> bool {
    let may_open = access(node, AccessFlags::R_OK | AccessFlags::W_OK).is_ok();
    if may_open {
        findings.fine("permission", format!("This user may open {}.", node.display()));
    } else {
        let remedy = group_of(node).map_or("use sudo".to_owned(), |group| {
            format!("run `sudo usermod -aG {group} $USER` and log in again, or use sudo")
        });
        findings.fault("permission", format!("This user may not open {}.", node.display()), remedy);
    }
    may_open
}

pub fn check_service_access(findings: &mut Findings, device: &DeviceUri) {
    let Some(Ok(node)) = link::node(&device.address) else { return };
    let is_open_to_all = node.metadata().is_ok_and(|found| found.mode() & 0o006 == 0o006);
    if !is_open_to_all && !group_of(&node).is_some_and(|group| SERVICE_GROUPS.contains(&group.as_str())) {
        findings.fault(
            "permission",
            format!("The service may not open {}, which belongs to neither lp nor dialout.", node.display()),
            "plug the printer in again, or give it one of those groups with a udev rule",
        );
    }
}

/// Whether no other program has the device open. Only root sees everyone's.
fn check_holders(findings: &mut Findings, node: &Path) -> bool {
    let entries = |folder: &Path| std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let nodes = [vec![node.to_owned()], usblp_nodes(node)].concat();
    let holder = |process: std::path::PathBuf| {
        let id: u32 = process.file_name()?.to_str()?.parse().ok()?;
        entries(&process.join("fd")).find(|fd| fd.read_link().is_ok_and(|target| nodes.contains(&target)))?;
        let name = std::fs::read_to_string(process.join("comm")).ok()?.trim().to_owned();
        (!name.starts_with("tillroll")).then(|| format!("{name} (process {id})"))
    };
    let holders: Vec<String> = entries(Path::new("/proc")).filter_map(holder).collect();
    if holders.is_empty() {
        findings.fine("holder", "No other program is seen to have it open.");
    } else {
        let message = format!("{} is held open by {}.", node.display(), holders.join(", "));
        findings.fault("holder", message, "stop that program, or have it print through the queue");
    }
    holders.is_empty()
}

/// The `/dev/usb/lpN` that lead to the same USB device as `node`.
fn usblp_nodes(node: &Path) -> Vec<std::path::PathBuf> {
    let is_same = |class: &std::fs::DirEntry| {
        let facts = std::fs::read_to_string(class.path().join("device/../uevent")).unwrap_or_default();
        facts.lines().filter_map(|line| line.strip_prefix("DEVNAME=")).any(|name| Path::new("/dev").join(name) == node)
    };
    let all = std::fs::read_dir("/sys/class/usbmisc").into_iter().flatten().flatten();
    all.filter(is_same).map(|class| Path::new("/dev/usb").join(class.file_name())).collect()
}
