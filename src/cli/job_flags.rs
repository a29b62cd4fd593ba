//! The flags that several commands share.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use crate::admin::detect;
use crate::link::DeviceUri;
use crate::options::{Pairs, Settings, syntax};

#[derive(Args)]
pub struct Destination {
    /// The printer's URI, from `tillroll discover`
    #[arg(long, value_name = "URI", value_parser = device_uri)]
    pub device: Option<DeviceUri>,
    /// Wait for a printer that is unplugged or switched off
    #[arg(long, requires = "device")]
    pub wait: bool,
    /// Where the virtual printer's paper goes
    #[arg(long, value_name = "PNG", conflicts_with = "device")]
    pub output: Option<PathBuf>,
    /// Then write the result and any warnings to standard output, as JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args, Clone, Default)]
pub struct JobArguments {
    /// The printer's model, from `tillroll models`
    #[arg(long, value_name = "ID")]
    pub model: Option<String>,
    /// An option, such as Cut=None; may be repeated
    #[arg(short = 'o', long = "option", value_name = "KEY=VALUE")]
    pub options: Vec<String>,
}

pub fn device_uri(text: &str) -> Result<DeviceUri, String> {
    text.parse().map_err(|error: anyhow::Error| error.root_cause().to_string())
}

impl JobArguments {
    pub fn pairs(&self) -> Pairs {
        self.options.iter().flat_map(|option| syntax::parse(option)).collect()
    }

    pub fn settings(&self, device: Option<&DeviceUri>) -> Result<Settings> {
        let model = detect::model(self.model.as_deref(), device)?;
        Ok(Settings::strictly(&model, &self.pairs())?.for_link(device.is_some_and(DeviceUri::is_slow)))
    }
}
