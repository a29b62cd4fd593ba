//! The user and group under which cupsd runs filters.

use std::path::PathBuf;

use super::invocation::variable;
use crate::encoding::text_file;
use crate::system::account::Account;

/// What every Linux distribution builds CUPS with.
const USUAL_USER: &str = "lp";

/// cupsd does not tell a backend, so its own file is read.
pub fn find() -> Account {
    let folder = PathBuf::from(variable("CUPS_SERVERROOT").unwrap_or_else(|| "/etc/cups".into()));
    named_in(&text_file::read(&folder.join("cups-files.conf")).unwrap_or_default())
}

fn named_in(settings: &str) -> Account {
    let value_of = |key: &str| {
        let mut lines = settings.lines().rev().filter_map(|line| line.trim().split_once(char::is_whitespace));
        lines.find(|(name, _)| name.eq_ignore_ascii_case(key)).and_then(|(_, rest)| rest.split_whitespace().next())
    };
    Account::named(value_of("User").unwrap_or(USUAL_USER), value_of("Group")).unwrap_or_else(Account::nobody)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_configured_user_is_taken_but_never_root() {
        assert_eq!(Some(named_in("#User daemon\nSystemGroup root\n")), Account::named("lp", None));
        assert_eq!(Some(named_in("user\tdaemon # ours\r\n Group 7\n")), Account::named("daemon", Some("7")));
        for settings in ["User root", "User 0", "Group root", "User no-such-user"] {
            assert_eq!(named_in(settings), Account::nobody(), "{settings}");
        }
    }
}
