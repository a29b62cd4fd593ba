//! Finds a port for a new service.

use std::net::{IpAddr, SocketAddr, TcpListener};

use crate::service::config;
use crate::service::installed::Installed;

/// The first port from `first` on that neither a program has nor a service is set up for.
pub fn free_address(host: IpAddr, first: u16, all: &[Installed]) -> Option<SocketAddr> {
    let written = all.iter().filter_map(|service| service.read().ok()).flat_map(|it| [it.listen, it.raw_listen]);
    let taken: Vec<u16> =
        written.filter_map(|text| Some(config::listen_address(text.as_deref()).ok()?.port())).collect();
    let mut free = (first..).take(100).filter(|port| !taken.contains(port)).map(|port| (host, port).into());
    free.find(|address| TcpListener::bind(address).is_ok())
}
