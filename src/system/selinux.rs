//! Whether SELinux may be what has refused something.

/// Whether SELinux enforces its policy on this process. A user's own programs are usually unconfined.
pub fn confines_us() -> bool {
    let context = std::fs::read_to_string("/proc/self/attr/current").unwrap_or_default();
    // A confined process may not be allowed to read this file.
    let is_permissive = std::fs::read("/sys/fs/selinux/enforce").is_ok_and(|mode| mode.starts_with(b"0"));
    is_confined(&context) && !is_permissive
}

/// A context is `user:role:type:level`. AppArmor uses the same file for the name of its profile.
fn is_confined(context: &str) -> bool {
    let domain = context.trim_end_matches(['\0', '\n']).split(':').nth(2);
    domain.is_some_and(|domain| domain.ends_with("_t") && !domain.starts_with("unconfined"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_confined_selinux_domain_counts() {
        assert!(
            is_confined("system_u:system_r:cupsd_t:s0-s0:c0.c1023\0") && is_confined("system_u:system_r:cupsd_t\0")
        );
        for other in
            ["unconfined_u:unconfined_r:unconfined_t:s0", "/usr/sbin/cupsd//third_party (enforce)\n", "kernel", ""]
        {
            assert!(!is_confined(other), "{other}");
        }
    }
}
