//! From colours to ink.

/// The ink that a colour asks for: 255 less its luma.
pub fn ink_of(red: u8, green: u8, blue: u8) -> u8 {
    255 - ((77 * u16::from(red) + 150 * u16::from(green) + 29 * u16::from(blue) + 128) >> 8) as u8
}

pub fn ink_of_cmyk([cyan, magenta, yellow, black]: [u8; 4]) -> u8 {
    255 - (u16::from(255 - ink_of(!cyan, !magenta, !yellow)) * u16::from(!black) / 255) as u8
}
