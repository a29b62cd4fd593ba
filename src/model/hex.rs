//! Bytes written as hexadecimal text in model files.

use std::ops::Deref;

use serde::Deserialize;

/// A byte sequence such as `"1B 40"`.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Eq)]
#[serde(try_from = "String")]
pub struct Hex(Vec<u8>);

/// Several sequences, one a word: `"0A 1B40 1D7630"`.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct HexWords(Vec<Vec<u8>>);

fn word_bytes(word: &str) -> Result<Vec<u8>, String> {
    let digit = |byte: u8| char::from(byte).to_digit(16);
    word.as_bytes()
        .chunks(2)
        .map(|pair| Some((digit(pair[0])? * 16 + digit(*pair.get(1)?)?) as u8))
        .collect::<Option<_>>()
        .ok_or_else(|| format!("{word:?} is not hexadecimal bytes such as \"1B 40\""))
}

impl TryFrom<String> for HexWords {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.split_whitespace().map(word_bytes).collect::<Result<_, _>>().map(Self)
    }
}

impl HexWords {
    pub fn contains(&self, bytes: &[u8]) -> bool {
        self.0.iter().any(|word| word == bytes)
    }
}

impl TryFrom<String> for Hex {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        Ok(Self(HexWords::try_from(text)?.0.concat()))
    }
}

impl Hex {
    /// `bytes` as they would be written in a model file.
    pub fn spell(bytes: &[u8]) -> String {
        bytes.iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(" ")
    }
}

impl Deref for Hex {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}
