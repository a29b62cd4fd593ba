//! Reads the lines of a raster page, undoing their run-length coding.

use std::io::{self, BufRead, BufWriter, ErrorKind, Read, Write};
use std::os::unix::fs::FileExt;

use anyhow::{Context, Result, anyhow, ensure};

use super::header::Header;
use crate::system::limits;
use crate::system::temporary;

/// Calls `each` with every line, from the top unless `upwards`, and the number of times that it repeats.
pub fn read(
    source: &mut dyn BufRead,
    header: &Header,
    upwards: bool,
    mut each: impl FnMut(&[u8], usize) -> Result<()>,
) -> Result<()> {
    if header.planes == 1 && !upwards {
        return read_stored(source, header, each);
    }
    let is_within_limit = header.line_bytes as u64 * header.height as u64 <= limits::SPOOL_BYTES;
    ensure!(is_within_limit, "the page is larger than the limit of {} GiB", limits::SPOOL_BYTES >> 30);
    let mut kept = BufWriter::new(temporary::scratch()?);
    read_stored(source, header, |line, repeats| {
        crate::system::watchdog::note_progress();
        (0..repeats).try_for_each(|_| kept.write_all(line)).context("cannot keep the raster")
    })?;
    let kept = kept.into_inner().context("cannot keep the raster")?;
    let mut line = vec![0; header.line_bytes];
    let plane_bytes = header.line_bytes / header.planes;
    for y in (0..header.height).map(|y| if upwards { header.height - 1 - y } else { y }) {
        for (plane, part) in line.chunks_mut(plane_bytes).enumerate() {
            kept.read_exact_at(part, (plane * header.height + y) as u64 * plane_bytes as u64)?;
        }
        each(&line, 1)?;
    }
    Ok(())
}

pub fn skip(source: &mut dyn BufRead, header: &Header) -> Result<()> {
    read_stored(source, header, |_, _| Ok(()))
}

/// The lines as the file has them.
fn read_stored(
    source: &mut dyn BufRead,
    header: &Header,
    mut each: impl FnMut(&[u8], usize) -> Result<()>,
) -> Result<()> {
    let rows = header.height.saturating_mul(header.planes);
    let mut line = vec![0; header.line_bytes / header.planes];
    let mut done = 0;
    while done < rows {
        let read = if header.compressed {
            unpack_buffered(source, header, &mut line)
        } else {
            source.read_exact(&mut line).map(|()| 1)
        };
        let repeats = read.map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => anyhow!("the raster ends after {done} of {rows} rows"),
            _ => anyhow!(error).context("cannot read the raster"),
        })?;
        let repeats = repeats.min(rows - done);
        each(&line, repeats)?;
        done += repeats;
    }
    Ok(())
}

/// Most lines lie whole in the buffer, and are read far faster from there.
fn unpack_buffered(source: &mut dyn BufRead, header: &Header, line: &mut [u8]) -> io::Result<usize> {
    let buffer = match source.fill_buf() {
        Err(error) if error.kind() == ErrorKind::Interrupted => &[],
        filled => filled?,
    };
    let mut rest = buffer;
    let Ok(repeats) = unpack(&mut rest, header, line) else { return unpack(source, header, line) };
    let used = buffer.len() - rest.len();
    source.consume(used);
    Ok(repeats)
}

fn unpack(source: &mut (impl Read + ?Sized), header: &Header, line: &mut [u8]) -> io::Result<usize> {
    let pixel_bytes = header.bits_per_pixel.div_ceil(8);
    let repeats = usize::from(byte(source)?) + 1;
    let mut rest = line;
    while !rest.is_empty() {
        let code = usize::from(byte(source)?);
        let pixels = if code > 128 { 257 - code } else { code + 1 };
        // Like CUPS, cut off a run that overshoots the line.
        let length = if code == 128 { rest.len() } else { (pixels * pixel_bytes).min(rest.len()) };
        let (run, after) = rest.split_at_mut(length);
        match code {
            128 => run.fill(header.colours.blank()),
            129.. => source.read_exact(run)?,
            _ if pixel_bytes == 1 => run.fill(byte(source)?),
            _ => {
                let mut pixel = [0; 8];
                source.read_exact(&mut pixel[..pixel_bytes])?;
                repeat(&pixel[..pixel_bytes], run);
            }
        }
        rest = after;
    }
    Ok(repeats)
}

fn byte(source: &mut (impl Read + ?Sized)) -> io::Result<u8> {
    let mut byte = [0];
    source.read_exact(&mut byte)?;
    Ok(byte[0])
}

fn repeat(pixel: &[u8], run: &mut [u8]) {
    if pixel.iter().all(|byte| *byte == pixel[0]) {
        run.fill(pixel[0]);
    } else if let Ok(rgb) = <[u8; 3]>::try_from(pixel) {
        run.as_chunks_mut().0.fill(rgb);
    } else {
        run.chunks_mut(pixel.len()).for_each(|place| place.copy_from_slice(&pixel[..place.len()]));
    }
}
