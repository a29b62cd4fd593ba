//! Finds the receipt printers that announce themselves on the local networks. It never connects to one.

mod dns_sd;
mod makers;
mod snmp;

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, IoSlice};
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4, UdpSocket};
use std::os::fd::AsRawFd;
use std::time::{Duration, Instant};

use nix::ifaddrs::getifaddrs;
use nix::libc::{in_addr, in_pktinfo};
use nix::net::if_::{InterfaceFlags, if_nametoindex};
use nix::sys::socket::{ControlMessage, MsgFlags, SockaddrIn, sendmsg};

use super::Address;
use super::discover::Found;
use crate::model::{Identity, Match, Model};

const SEARCH_TIME: Duration = Duration::from_secs(3);
/// A broadcast may be lost.
const ROUNDS: u32 = 2;
const RAW_PORT: u16 = 9100;
const MOST_ANSWERS: usize = 4096;
const LARGEST_ANSWER: usize = 2048;
const LONGEST_TEXT: usize = 256;

/// Where a printer takes jobs, and what it says of itself.
type Sighting = (SocketAddrV4, Identity);

pub fn printers(models: &[Model]) -> Vec<Found> {
    let (announced, answered) = std::thread::scope(|scope| {
        let announced = scope.spawn(|| dns_sd::browse(SEARCH_TIME));
        let answered = broadcast().inspect_err(|error| log::warn!("cannot ask the network for printers: {error}"));
        (announced.join().unwrap_or_default(), answered.unwrap_or_default())
    });
    // One that names its own port is not also on the usual one.
    let port_of =
        |place: SocketAddrV4| announced.iter().find(|(own, _)| own.ip() == place.ip()).map_or(place, |it| it.0);
    let answered: Vec<Sighting> = answered.into_iter().map(|(place, identity)| (port_of(place), identity)).collect();
    let mut best: BTreeMap<SocketAddrV4, Found> = BTreeMap::new();
    for (place, identity) in announced.into_iter().chain(answered) {
        let matched = identity.recognise(models);
        let address = Address::Tcp { host: place.ip().to_string(), port: place.port() };
        let is_known = |found: &Found| matches!(found.matched, Match::Model(_));
        if matched != Match::Unknown && !best.get(&place).is_some_and(is_known) {
            best.insert(place, Found { uri: address.into(), description: identity.title(), identity, matched });
        }
    }
    best.into_values().collect()
}

fn broadcast() -> io::Result<Vec<Sighting>> {
    let socket = UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0))?;
    socket.set_broadcast(true)?;
    let everyone = everyone()?;
    let queries: Vec<(u16, Vec<u8>)> = makers::queries().into_iter().chain(snmp::queries()).collect();
    let mut sightings = Vec::new();
    let mut answer = [0; LARGEST_ANSWER];
    for _ in 0..ROUNDS {
        for ((card, address), (port, query)) in everyone.iter().flat_map(|to| queries.iter().map(move |it| (to, it))) {
            // A network that takes no broadcast must not hide the others.
            let _ = send_through(&socket, *card, query, SocketAddrV4::new(*address, *port));
        }
        let deadline = Instant::now() + SEARCH_TIME / ROUNDS;
        while let Some(left) = deadline.checked_duration_since(Instant::now()).filter(|left| !left.is_zero()) {
            socket.set_read_timeout(Some(left))?;
            if let Ok((length, SocketAddr::V4(sender))) = socket.recv_from(&mut answer) {
                let identity = identity_in(&answer[..length]).filter(|_| sightings.len() < MOST_ANSWERS);
                sightings.extend(identity.map(|identity| (SocketAddrV4::new(*sender.ip(), RAW_PORT), identity)));
            }
        }
    }
    Ok(sightings)
}

/// The number of each network card, with both of its broadcast addresses: Net-SNMP on Linux answers only the general one.
fn everyone() -> io::Result<BTreeSet<(u32, Ipv4Addr)>> {
    let networks = getifaddrs()?.filter(|it| it.flags.contains(InterfaceFlags::IFF_UP | InterfaceFlags::IFF_BROADCAST));
    let addresses = networks.filter_map(|it| {
        let [own, mask] = [it.address?, it.netmask?].map(|address| address.as_sockaddr_in().map(|it| it.ip()));
        let card = if_nametoindex(it.interface_name.as_str()).ok()?;
        Some([(card, own? | !mask?), (card, Ipv4Addr::BROADCAST)])
    });
    Ok(addresses.flatten().collect())
}

fn send_through(socket: &UdpSocket, card: u32, query: &[u8], to: SocketAddrV4) -> nix::Result<usize> {
    let any = in_addr { s_addr: 0 };
    let route = in_pktinfo { ipi_ifindex: card.cast_signed(), ipi_spec_dst: any, ipi_addr: any };
    let route = [ControlMessage::Ipv4PacketInfo(&route)];
    let to = SockaddrIn::from(to);
    sendmsg(socket.as_raw_fd(), &[IoSlice::new(query)], &route, MsgFlags::empty(), Some(&to))
}

pub fn identity_in(answer: &[u8]) -> Option<Identity> {
    makers::identity(answer).or_else(|| snmp::identity(answer))
}

/// What a stranger has sent, as far as it is text.
fn text(bytes: &[u8]) -> Option<String> {
    let text = String::from_utf8_lossy(bytes.split(|byte| *byte == 0).next()?);
    let text: String = text.chars().filter(|c| !c.is_control()).take(LONGEST_TEXT).collect();
    Some(text.trim().to_owned()).filter(|text| !text.is_empty())
}
