//! Which addresses and web sites may print. Neither protocol has a password, so this is all that guards them.

use std::net::IpAddr;

use anyhow::{Context, Result};
use hyper::Uri;
use ipnet::IpNet;

/// The origin of a page from a file, and of any site's sandboxed frame.
const OPAQUE_ORIGIN: &str = "null";

pub struct Access {
    /// Empty admits all.
    pub networks: Vec<IpNet>,
    /// As browsers spell them.
    pub origins: Vec<String>,
}

impl Access {
    pub fn new(tills: &[String], origins: &[String]) -> Result<Self> {
        Ok(Self {
            networks: tills.iter().map(|till| network(till.trim())).collect::<Result<_>>()?,
            origins: origins.iter().map(|url| origin(url.trim())).collect::<Result<_>>()?,
        })
    }

    pub fn admits(&self, address: IpAddr) -> bool {
        self.networks.is_empty() || self.networks.iter().any(|network| network.contains(&address))
    }
}

fn network(text: &str) -> Result<IpNet> {
    let single = text.parse::<IpAddr>().map(|address| address.to_canonical().into());
    single.or_else(|_| text.parse()).ok().with_context(|| {
        format!("the till {text:?} is not an address such as 192.168.1.20, or a network such as 192.168.1.0/24")
    })
}

/// People paste a whole address, path and all.
fn origin(url: &str) -> Result<String> {
    let spelt = |uri: Uri| {
        let scheme = uri.scheme_str()?;
        let host = uri.host().filter(|host| !host.is_empty() && !host.contains('*'))?;
        let port = uri.port_u16().filter(|port| !matches!((scheme, port), ("http", 80) | ("https", 443)));
        Some(format!("{scheme}://{host}{}", port.map(|port| format!(":{port}")).unwrap_or_default()))
    };
    let origin = url.to_ascii_lowercase().parse().ok().and_then(spelt);
    origin
        .or((url == OPAQUE_ORIGIN).then(|| url.to_owned()))
        .with_context(|| format!("the origin {url:?} is not the address of one site, such as https://pos.example.com"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_origin_is_spelt_as_a_browser_sends_it() {
        for (written, sent) in [
            ("HTTPS://Shop.example.com:443/pos/ui?config=1#x", "https://shop.example.com"),
            ("http://192.168.1.5:8069/", "http://192.168.1.5:8069"),
            ("http://[::1]:80", "http://[::1]"),
            ("capacitor://localhost", "capacitor://localhost"),
            ("null", "null"),
        ] {
            assert_eq!(origin(written).unwrap(), sent);
        }
        for vague in ["*", "https://*.example.com", "shop.example.com", "shop.example.com:8069", ""] {
            assert!(origin(vague).is_err(), "{vague}");
        }
    }

    #[test]
    fn tills_are_addresses_or_networks() {
        let access = Access::new(&["192.168.1.0/24", "10.0.0.7", "fd00::/64"].map(String::from), &[]).unwrap();
        let admitted = ["192.168.1.200", "192.168.2.1", "10.0.0.7", "10.0.0.8", "fd00::9", "127.0.0.1"]
            .map(|address| access.admits(address.parse().unwrap()));
        assert_eq!(admitted, [true, false, true, false, true, false]);
        assert!(Access::new(&["till.local".into()], &[]).is_err());
    }
}
