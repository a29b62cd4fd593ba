//! Tests that drive the real programs as their users do. `tests/run` installs what they need.

mod architecture;
mod backend;
mod calibrate;
mod command;
mod doctor;
mod documents;
mod escpos;
mod filter;
mod generated;
mod kinds;
mod layout;
mod models;
mod pages;
mod pdf;
mod pictures;
mod platforms;
mod programs;
mod queue;
mod released;
mod report;
mod rights;
mod service;
mod setup;
mod support;
mod timed;
mod tone;
