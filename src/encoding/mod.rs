//! Bytes and the letters that they stand for, in users' files and in printers.

pub mod code_page;
pub mod legacy;
pub mod text_file;
pub mod two_byte;
