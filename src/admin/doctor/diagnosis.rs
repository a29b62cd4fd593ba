//! What a printer's answer, or its silence, says about its line and its state.

use anyhow::Result;

use super::Driven;
use super::findings::Findings;
use crate::admin::status::{Standing, State};
use crate::link::{Address, StatusUse};

/// Below this rate, a receipt of 200 mm takes half a minute or more.
const SLOW_BAUD: u32 = 19_200;
pub const PLUG_IN: &str = "check the cable and the power; `tillroll discover` lists what is plugged in";

pub fn judge(findings: &mut Findings, (device, settings): &Driven, standing: Result<Standing>) {
    let can_answer = settings.model.status.is_some() && device.status != StatusUse::Off;
    let has_answered = standing.as_ref().is_ok_and(|standing| standing.has_answered);
    let is_busy = standing.as_ref().is_ok_and(|standing| standing.state == State::Busy);
    if let Address::Serial(port) = &device.address {
        let baud = port.baud.unwrap_or(settings.model.serial.baud);
        let remedy = "switch the printer on, and make baud= in its URI the rate on its self-test page";
        let must_answer = can_answer && settings.model.status.as_ref().is_some_and(|dialect| !dialect.optional);
        match &standing {
            Err(error) => return findings.fault("baud", format!("{error:#}"), remedy),
            _ if is_busy => {}
            Ok(standing) if !has_answered && standing.reasons.iter().all(|it| it.starts_with("offline")) => {
                let message = format!("Nothing answers at {baud} baud.");
                if must_answer || device.status == StatusUse::Required {
                    return findings.fault("baud", message, remedy);
                } else if can_answer {
                    findings.warning("baud", message + " Some printers never do.", remedy);
                }
            }
            _ if baud < SLOW_BAUD => findings.warning(
                "baud",
                format!("It answers at {baud} baud, at which a long receipt takes a minute."),
                "raise the rate in the printer's own set-up, then baud= in its URI",
            ),
            _ => findings.fine("baud", format!("It answers at {baud} baud.")),
        }
    }
    match standing {
        Err(error) => {
            findings.fault("status", format!("{error:#}"), "check that the URI and the model are this printer's")
        }
        Ok(standing) => match standing.state {
            State::Stopped => {
                findings.fault("status", standing.message, "fix this at the printer, and the waiting jobs will print")
            }
            State::Absent => findings.fault("status", standing.message, PLUG_IN),
            State::Ready if !standing.reasons.is_empty() => {
                findings.warning("status", standing.message, "fix this at the printer soon")
            }
            State::Ready | State::Busy | State::Unknown => findings.fine("status", standing.message),
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::settings;

    #[test]
    fn silence_is_a_fault_only_from_a_printer_that_must_answer_and_a_stop_always_is() {
        for (model, query, state, expected) in [
            ("epson-tm-t20ii", "baud=38400", State::Ready, "baud ok, status ok"),
            ("epson-tm-t20ii", "baud=9600", State::Ready, "baud warning, status ok"),
            ("epson-tm-t20ii", "baud=38400", State::Stopped, "baud ok, status fault"),
            ("epson-tm-t20ii", "baud=38400", State::Unknown, "baud fault"),
            ("generic-80", "baud=38400", State::Unknown, "baud warning, status ok"),
            ("generic-80", "baud=38400&status=required", State::Unknown, "baud fault"),
            ("epson-tm-t20ii", "baud=38400&status=off", State::Unknown, "status ok"),
        ] {
            let device = format!("tillroll://serial/dev/ttyS0?{query}").parse().unwrap();
            let has_answered = state != State::Unknown;
            let standing = Standing { state, reasons: vec![], message: String::new(), has_answered, details: vec![] };
            let mut findings = Findings::default();
            judge(&mut findings, &(device, settings(model, "")), Ok(standing));
            let report = findings.json();
            let found =
                report["findings"].as_array().unwrap().iter().map(|it| format!("{} {}", it["check"], it["level"]));
            assert_eq!(found.collect::<Vec<_>>().join(", ").replace('"', ""), expected, "{model} {query}");
        }
    }
}
