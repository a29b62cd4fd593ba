//! Slows down the guessing of the password.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::service::limits;

/// When each address that has given a wrong password may next have one judged.
#[derive(Default)]
pub struct LoginThrottle(Mutex<HashMap<IpAddr, Instant>>);

impl LoginThrottle {
    /// How long the answer to this attempt must be held back. `None` if too many wait already to judge it at all.
    ///
    /// A right password waits behind wrong ones too, or guesses sent side by side would be told apart by their speed.
    pub fn wait_for(&self, address: IpAddr, is_right: bool, now: Instant) -> Option<Duration> {
        let mut blocked = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        blocked.retain(|_, until| *until > now);
        let address = network_of(address);
        let backlog = blocked.get(&address).map_or(Duration::ZERO, |until| *until - now);
        if backlog >= limits::PASSWORD_BACKLOG {
            return None;
        }
        if is_right {
            return Some(backlog);
        }
        blocked.insert(address, now + backlog + limits::WRONG_PASSWORD_TIME);
        Some(backlog + limits::WRONG_PASSWORD_TIME)
    }
}

/// One machine can take any number of IPv6 addresses in its /64.
fn network_of(address: IpAddr) -> IpAddr {
    match address {
        IpAddr::V6(full) => std::net::Ipv6Addr::from_bits(full.to_bits() >> 64 << 64).into(),
        four => four,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn guesses_from_one_address_take_a_second_each_however_they_are_sent() {
        let (login_throttle, now) = (LoginThrottle::default(), Instant::now());
        let [guesser, neighbour, owner] = ["fd00::1", "fd00::2", "192.0.2.1"].map(|text| text.parse().unwrap());
        let seconds =
            |address, is_right, now| login_throttle.wait_for(address, is_right, now).map(|time| time.as_secs());
        let waits: Vec<_> = (0..6).map(|_| seconds(guesser, false, now)).collect();
        assert_eq!(waits, [Some(1), Some(2), Some(3), Some(4), Some(5), None]);
        assert_eq!([seconds(neighbour, true, now), seconds(owner, true, now)], [None, Some(0)]);
        assert_eq!(seconds(guesser, true, now + Duration::from_secs(3)), Some(2));
        assert_eq!(seconds(guesser, true, now + Duration::from_secs(6)), Some(0));
    }
}
