//! Forbids, with seccomp, what Landlock does not cover: sockets of any kind, and changes to a file's attributes.

use anyhow::Result;

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub fn forbid() -> Result<()> {
    use seccompiler::{BpfProgram, SeccompAction, SeccompFilter};

    let rules = numbers().into_iter().map(|number| (number, Vec::new())).collect();
    let refusal = SeccompAction::Errno(nix::libc::EACCES.unsigned_abs());
    let filter = SeccompFilter::new(rules, SeccompAction::Allow, refusal, std::env::consts::ARCH.try_into()?)?;
    Ok(seccompiler::apply_filter(&BpfProgram::try_from(filter)?)?)
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
pub fn forbid() -> Result<()> {
    anyhow::bail!("there is no filter for {}", std::env::consts::ARCH)
}

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
fn numbers() -> Vec<i64> {
    use nix::libc::*;

    // io_uring can do any of the others in a way that seccomp does not see.
    let mut numbers = vec![SYS_socket, SYS_io_uring_setup, SYS_ptrace, SYS_process_vm_readv, SYS_process_vm_writev];
    numbers.extend([SYS_truncate, SYS_fchmod, SYS_fchmodat, SYS_fchown, SYS_fchownat, SYS_utimensat]);
    numbers.extend([SYS_setxattr, SYS_lsetxattr, SYS_fsetxattr, SYS_removexattr, SYS_lremovexattr, SYS_fremovexattr]);
    // fchmodat2, setxattrat and removexattrat, which have one number everywhere and are too new for libc.
    numbers.extend([452, 463, 466]);
    #[cfg(target_arch = "x86_64")]
    {
        const X32: i64 = 0x4000_0000;
        numbers.extend([SYS_chmod, SYS_chown, SYS_lchown, SYS_utime, SYS_utimes, SYS_futimesat]);
        numbers.extend([SYS_socket | X32, SYS_io_uring_setup | X32]);
    }
    numbers
}
