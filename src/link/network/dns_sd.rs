//! Listens for the printers that offer a raw port by DNS-SD.

use std::net::SocketAddrV4;
use std::time::{Duration, Instant};

use mdns_sd::{ResolvedService, ServiceDaemon, ServiceEvent};

use super::{MOST_ANSWERS, Sighting, text};
use crate::model::Identity;

const RAW_PRINTING: &str = "_pdl-datastream._tcp.local.";

pub fn browse(time: Duration) -> Vec<Sighting> {
    let listen = || {
        let daemon = ServiceDaemon::new()?;
        let deadline = Instant::now() + time;
        let events = daemon.browse(RAW_PRINTING)?;
        let events = std::iter::from_fn(|| events.recv_deadline(deadline).ok()).take(MOST_ANSWERS);
        let resolved = events.filter_map(|event| {
            if let ServiceEvent::ServiceResolved(service) = event { sighting(&service) } else { None }
        });
        let sightings = resolved.collect();
        daemon.shutdown().map(|_| sightings)
    };
    listen().inspect_err(|error| log::warn!("cannot look for printers by DNS-SD: {error}")).unwrap_or_default()
}

fn sighting(service: &ResolvedService) -> Option<Sighting> {
    let field = |key: &str| text(service.get_property_val_str(key)?.trim_matches(['(', ')']).as_bytes());
    let own_name = || text(service.get_fullname().strip_suffix(RAW_PRINTING)?.trim_end_matches('.').as_bytes());
    let identity = Identity {
        maker: field("usb_MFG"),
        product: ["usb_MDL", "ty", "product"].into_iter().find_map(field).or_else(own_name),
        device_id: field("usb_CMD").map(|languages| format!("CMD:{languages};")),
        ..Identity::default()
    };
    // A name in .local would need a resolver that not every system has.
    let address = service.get_addresses_v4().into_iter().min_by_key(|address| (address.is_link_local(), *address))?;
    Some((SocketAddrV4::new(address, service.get_port()), identity))
}
