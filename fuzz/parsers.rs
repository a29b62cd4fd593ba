//! Fuzzes the parser that `$TARGET` names, having first put its seeds in `$CORPUS`.
#![no_main]

use std::sync::LazyLock;

static PARSE: LazyLock<fn(&[u8])> = LazyLock::new(|| {
    let (wanted, corpus) = (std::env::var("TARGET").unwrap(), std::env::var("CORPUS").unwrap());
    let (_, parse, seeds) = tillroll::fuzzing::TARGETS.into_iter().find(|(name, ..)| *name == wanted).unwrap();
    for (number, seed) in seeds().into_iter().enumerate() {
        std::fs::write(format!("{corpus}/seed-{number}"), seed).unwrap();
    }
    parse
});

libfuzzer_sys::fuzz_target!(init: { LazyLock::force(&PARSE); }, |bytes: &[u8]| PARSE(bytes));
