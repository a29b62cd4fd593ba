//! The CUPS filter for CUPS, PWG and Apple rasters.

fn main() -> std::process::ExitCode {
    tillroll::run_raster_filter()
}
