//! The printers that are set up on this machine, as queues or as services.

use anyhow::{Context, Result, bail};

use super::refresh;
use crate::cups::admin::{self, Existing};
use crate::cups::ppd;
use crate::link::DeviceUri;
use crate::model::Model;
use crate::service::installed::{self, Installed};
use crate::system::output::say;

const LONGEST_ID: usize = 40;

enum Front {
    Queue(Existing),
    Service(Installed),
}

struct ConfiguredPrinter {
    name: String,
    device: DeviceUri,
    model_id: String,
    emulation: Option<String>,
    front: Front,
}

pub struct ConfiguredPrinters(Vec<ConfiguredPrinter>);

impl ConfiguredPrinters {
    /// A machine may have no CUPS.
    pub fn all() -> Self {
        let queue = |queue: Existing| {
            let ppd = queue.ppd().ok()?;
            let emulation = ppd.defaults.into_iter().find(|(name, _)| name == "Emulation").map(|(_, value)| value);
            let name = queue.name.clone();
            let device = queue.device()?;
            let model_id = ppd.model_id?;
            Some(ConfiguredPrinter { name, device, model_id, emulation, front: Front::Queue(queue) })
        };
        let service = |service: Installed| {
            let written = service.read().ok()?;
            let name = service.name.clone();
            let device = service.device()?;
            let emulation = written.option("Emulation");
            Some(ConfiguredPrinter {
                name,
                device,
                model_id: written.model?,
                emulation,
                front: Front::Service(service),
            })
        };
        let queues = admin::queues().unwrap_or_default().into_iter().filter_map(queue);
        Self(queues.chain(installed::all().unwrap_or_default().into_iter().filter_map(service)).collect())
    }

    fn of(&self, device: &DeviceUri) -> impl Iterator<Item = &ConfiguredPrinter> {
        self.0.iter().filter(|printer| printer.device.is_same_printer(device))
    }

    /// That of the queue or service `name`, or else the only one that is set up, if any is.
    pub fn device(&self, name: Option<&str>) -> Result<Option<DeviceUri>> {
        if let Some(name) = name {
            let printer = self.0.iter().find(|printer| printer.name.eq_ignore_ascii_case(name));
            return Ok(Some(
                printer.with_context(|| format!("Tillroll has no queue or service {name:?}"))?.device.clone(),
            ));
        }
        let Some(first) = self.0.first() else { return Ok(None) };
        if self.of(&first.device).count() < self.0.len() {
            let names: Vec<&str> = self.0.iter().map(|printer| printer.name.as_str()).collect();
            bail!("name the printer's queue or service: {}", names.join(", "));
        }
        Ok(Some(first.device.clone()))
    }

    /// A URI with no settings of its own stands for the one that is in use.
    pub fn spelling_of(&self, device: &DeviceUri) -> DeviceUri {
        self.of(device)
            .next()
            .filter(|_| !device.to_string().contains('?'))
            .map_or(device, |printer| &printer.device)
            .clone()
    }

    pub fn model_of(&self, device: &DeviceUri) -> Option<String> {
        self.of(device).next().map(|printer| printer.model_id.clone())
    }

    pub fn emulation_of(&self, device: &DeviceUri) -> Option<String> {
        self.of(device).find_map(|printer| printer.emulation.clone())
    }

    /// An id for this printer alone, if a correction of `id` would change another printer too.
    pub fn own_name_if_shared(&self, device: &DeviceUri, id: &str, is_taken: impl Fn(&str) -> bool) -> Option<String> {
        self.0.iter().find(|printer| printer.model_id == id && !printer.device.is_same_printer(device))?;
        let name = self.of(device).next().map_or("own", |printer| &printer.name).to_ascii_lowercase();
        let name = name.trim_start_matches(id).replace(|c: char| !c.is_ascii_alphanumeric(), "-");
        let stem: String =
            format!("{id}-for-{}", name.trim_matches('-')).trim_end_matches('-').chars().take(LONGEST_ID - 3).collect();
        [stem.clone()].into_iter().chain((2..100).map(|number| format!("{stem}-{number}"))).find(|own| !is_taken(own))
    }

    /// Gives the queues and services of `device` the corrected `model`.
    pub fn renew(&self, device: &DeviceUri, model: &Model) -> Result<()> {
        for ConfiguredPrinter { name, front, .. } in self.of(device) {
            match front {
                Front::Queue(queue) => {
                    refresh::wait_for_receipt(queue)?;
                    queue.replace_ppd(&ppd::refreshed(model, &queue.ppd()?))?;
                    say(format_args!("The queue {name} is refreshed, with its settings."))?;
                }
                Front::Service(service) => {
                    service.set_model(&model.id)?;
                    service.systemctl("try-restart")?;
                    say(format_args!("The service {name} now uses the corrected model."))?;
                }
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn device(host: &str) -> DeviceUri {
        format!("tillroll://tcp/{host}").parse().unwrap()
    }

    fn configured(names_and_hosts: &[(&str, &str)]) -> ConfiguredPrinters {
        let printer = |(name, host): &(&str, &str)| ConfiguredPrinter {
            name: name.to_string(),
            device: device(host),
            model_id: "generic-80".into(),
            emulation: None,
            front: Front::Service(Installed { name: name.to_string() }),
        };
        ConfiguredPrinters(names_and_hosts.iter().map(printer).collect())
    }

    #[test]
    fn a_name_is_needed_only_where_there_are_several_printers() {
        let one = configured(&[("till", "front"), ("phones", "front")]);
        assert!(one.device(None).unwrap().unwrap().is_same_printer(&device("front")));
        let two = configured(&[("till", "front"), ("bar", "back")]);
        assert!(two.device(None).unwrap_err().to_string().ends_with("till, bar"));
        assert!(two.device(Some("BAR")).unwrap().unwrap().is_same_printer(&device("back")));
    }

    #[test]
    fn a_correction_gets_a_free_model_id_only_if_it_would_change_another_printer() {
        let one = configured(&[("till", "front"), ("phones", "front")]);
        assert_eq!(one.own_name_if_shared(&device("front"), "generic-80", |_| false), None);
        let two = configured(&[("Till_1", "front"), ("bar", "back")]);
        let own = two.own_name_if_shared(&device("front"), "generic-80", |id| id == "generic-80-for-till-1");
        assert_eq!(own.unwrap(), "generic-80-for-till-1-2");
    }
}
