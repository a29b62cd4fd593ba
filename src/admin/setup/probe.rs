//! Asks a printer what it is, and finds the rate of its serial line.

use std::time::Duration;

use anyhow::{Result, bail};

use crate::delivery::{self, Answer, Enquiry};
use crate::link::{Address, DeviceUri, LinkError, SerialPort, StatusUse};
use crate::model::{Catalog, FALLBACK, Identity, Match, Model};
use crate::options::Settings;

/// The commonest first.
const RATES: [u32; 8] = [9600, 19_200, 38_400, 115_200, 57_600, 4800, 2400, 1200];
const ANSWER_TIME: Duration = Duration::from_millis(250);

/// What the printer says that it is. `device` gets its baud rate if it had none and the printer answers.
pub fn identify(device: &mut DeviceUri, catalog: &Catalog, models: &[Model]) -> Result<Option<Match>> {
    // Some of Custom's printers also answer in Epson's way, but give their ids only in their own.
    let framed = models.iter().find(|model| !model.printer_id.is_empty()).cloned();
    let dialects: Vec<Settings> = framed.into_iter().chain([catalog.model(FALLBACK)?]).map(Settings::new).collect();
    let identity = |answer: Answer| {
        let mut names = answer.names.into_iter();
        Identity { maker: names.next(), product: names.next(), printer_id: answer.printer_id, ..Identity::default() }
    };
    let matched = search(device, &dialects, Enquiry::Identity)?.map(|answer| identity(answer).recognise(models));
    Ok(matched.filter(|matched| *matched != Match::Unknown))
}

/// Gives a serial `device` its baud rate, and marks a printer that has shown that it answers.
///
/// A serial line looks the same with the printer switched off, so only that mark keeps a receipt from being lost.
pub fn settle_line(device: &mut DeviceUri, settings: &Settings) -> Result<()> {
    if device.is_serial() && device.status == StatusUse::Auto {
        match search(device, std::slice::from_ref(settings), Enquiry::Confirmation)? {
            Some(answer) if answer.confirms => device.status = StatusUse::Required,
            Some(_) => {}
            None => log::warn!(
                "the printer does not answer. If it prints nonsense or nothing, set baud= in its URI to the rate on its self-test page"
            ),
        }
    }
    Ok(())
}

fn search(device: &mut DeviceUri, dialects: &[Settings], enquiry: Enquiry) -> Result<Option<Answer>> {
    let mut candidates = vec![device.clone()];
    if let Address::Serial(port) = &device.address.clone()
        && port.baud.is_none()
    {
        log::info!("Looking for the baud rate. The printer may print a few stray characters.");
        let at = |baud| DeviceUri {
            address: Address::Serial(SerialPort { baud: Some(baud), ..port.clone() }),
            ..device.clone()
        };
        let usual = dialects[0].model.serial.baud;
        candidates = [usual].into_iter().chain(RATES.into_iter().filter(|rate| *rate != usual)).map(at).collect();
    }
    for (candidate, settings) in
        candidates.iter().flat_map(|candidate| dialects.iter().map(move |settings| (candidate, settings)))
    {
        let status = if device.status == StatusUse::Off { StatusUse::Off } else { StatusUse::Auto };
        match delivery::enquire(&DeviceUri { status, ..candidate.clone() }, settings, ANSWER_TIME, enquiry) {
            Ok(answer) if answer.has_spoken => {
                *device = candidate.clone();
                return Ok(Some(answer));
            }
            Ok(_) => {}
            Err(LinkError::Refused(why)) => bail!("{why}"),
            // The queue can be made now, and will wait for its printer.
            Err(error) => {
                log::warn!("{error}");
                break;
            }
        }
    }
    Ok(None)
}
