//! `setup --service`: writes the service's file, starts its unit and says where it is.

use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use toml_edit::{DocumentMut, Item, table, value};

use super::ports::free_address;
use super::{Plan, SetupArguments, tills};
use crate::cli::dialogue::Dialogue;
use crate::cli::say;
use crate::cli::serve::TillArguments;
use crate::encoding::text_file;
use crate::link::DeviceUri;
use crate::service::addresses::{PRINTER_PATH, reachable_at};
use crate::service::config::{self, Config, ConfigFile, DEFAULT_PORT, FORMAT};
use crate::service::installed::{self, Installed, set};

const START_TIME: Duration = Duration::from_secs(30);
const LOOK_EVERY: Duration = Duration::from_millis(100);

/// The service that is being set up again: the one of that name, or else the one for that printer.
pub fn earlier<'a>(flags: &SetupArguments, all: &'a [Installed], device: Option<&DeviceUri>) -> Option<&'a Installed> {
    all.iter().find(|service| match &flags.name {
        Some(name) => service.name == *name,
        None => service.device().zip(device).is_some_and(|(own, other)| own.is_same_printer(other)),
    })
}

pub fn create(flags: &SetupArguments, plan: &Plan, all: &[Installed], dialogue: &Dialogue) -> Result<()> {
    let earlier = earlier(flags, all, Some(&plan.device));
    let name = earlier.map(|service| service.name.clone()).or(flags.name.clone());
    let name = name.unwrap_or_else(|| super::free_name(&plan.model, |name| all.iter().any(|it| it.name == name)));
    ensure!(installed::is_valid_name(&name), "a service's name has up to 64 letters, digits and any of - _ .");
    let service = Installed { name };
    let path = service.path();

    let old = earlier.map(|_| text_file::read(&path).context("run this with sudo")).transpose()?;
    let mut file: DocumentMut = old.unwrap_or_default().parse().with_context(|| path.display().to_string())?;
    file.entry("format").or_insert(value(i64::from(FORMAT)));
    set(&mut file["model"], &plan.model.id);
    set(&mut file["device"], &plan.device.to_string());
    if let (Some(name), None) = (&flags.name, earlier) {
        set(&mut file["name"], name);
    }
    match (&flags.listen, earlier) {
        (Some(listen), _) => set(&mut file["listen"], listen),
        (None, None) => set(&mut file["listen"], &choose_address(all, dialogue)?.to_string()),
        (None, Some(_)) => {}
    }
    let listen = config::listen_address(file.get("listen").and_then(Item::as_str))?;
    let was_listening = earlier.and_then(|service| service.read().ok()?.raw_listen);
    match earlier.is_none() && flags.tills == TillArguments::default() {
        true => tills::write(&tills::ask(listen.ip(), all, dialogue)?, &mut file)?,
        false => tills::write(&flags.tills, &mut file)?,
    }
    if let Some(path) = &flags.password_file {
        set(&mut file["password"], &config::read_password(path)?);
    }
    // A new service starts with the settings of the printer's queue.
    let inherited = plan.defaults.iter().filter(|_| earlier.is_none()).cloned();
    for (name, choice) in inherited.chain(flags.job.pairs()) {
        let options = file.entry("options").or_insert(table()).as_table_like_mut().context("options is no table")?;
        let spelt = options.iter().map(|(key, _)| key.to_owned()).find(|key| key.eq_ignore_ascii_case(&name));
        set(options.entry(&spelt.unwrap_or(name)).or_insert(Item::None), choice.trim_start_matches("Custom."));
    }
    let mut written = ConfigFile::parse(&file.to_string(), &path)?;
    // The unit names the real one.
    written.state_dir.get_or_insert_default();
    let config = written.check(Vec::new())?;

    say(format_args!("Service:  {} ({})", service.unit(), path.display()))?;
    plan.describe()?;
    if flags.dry_run {
        return say(super::DRY_RUN);
    }
    let old_port = was_listening.and_then(|text| config::listen_address(Some(&text)).ok()).map(|old| old.port());
    let new_raw = config.raw_listen.filter(|address| Some(address.port()) != old_port);
    for address in earlier.is_none().then_some(config.listen).into_iter().chain(new_raw) {
        TcpListener::bind(address).with_context(|| format!("cannot listen on {address}"))?;
    }
    service.save(&file).with_context(|| format!("cannot write {} (try sudo)", path.display()))?;
    service.systemctl("enable").and_then(|()| service.systemctl("restart")).with_context(|| {
        format!("the file is written, and `tillroll serve --config {}` serves it without systemd", path.display())
    })?;
    await_start(&service, config.listen)?;
    tell_addresses(&service, &config)?;
    tills::tell(&service, &config)
}

fn choose_address(all: &[Installed], dialogue: &Dialogue) -> Result<SocketAddr> {
    let is_shared = dialogue.agrees("Let phones and other computers on the network print?")?;
    let host = if is_shared { Ipv4Addr::UNSPECIFIED } else { Ipv4Addr::LOCALHOST };
    free_address(host.into(), DEFAULT_PORT, all).context("no port is free: give one with --listen")
}

fn await_start(service: &Installed, listen: SocketAddr) -> Result<()> {
    let started = Instant::now();
    while TcpStream::connect_timeout(&listen, LOOK_EVERY * 10).is_err() {
        if started.elapsed() > START_TIME {
            let hint = if listen.port() < 1024 { "; a port below 1024 needs CAP_NET_BIND_SERVICE" } else { "" };
            bail!("the service has not started: `journalctl -u {}` says why{hint}", service.unit());
        }
        std::thread::sleep(LOOK_EVERY);
    }
    Ok(())
}

fn tell_addresses(service: &Installed, config: &Config) -> Result<()> {
    let (listen, port) = (config.listen.ip(), config.listen.port());
    let secure = if config.password.is_some() { "s" } else { "" };
    say("The service is running, and starts with the machine.")?;
    for address in reachable_at(config.listen) {
        say(format_args!("Printer:  ipp{secure}://{address}{PRINTER_PATH}\nIts page: http{secure}://{address}/"))?;
    }
    say(match (listen.is_loopback(), &config.password) {
        (true, _) => format!(
            "Only this machine can print. For phones and other computers, run:\n  \
             sudo tillroll setup --service --name {} --listen 0.0.0.0:{port}",
            service.name
        ),
        (false, None) => "Anyone on the network can print; --password-file sets a password.".to_owned(),
        (false, Some(_)) => "Clients need the password, which Android's own print service cannot give.".to_owned(),
    })
}
