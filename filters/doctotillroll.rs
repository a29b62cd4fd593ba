//! The CUPS filter for PDF, pictures and plain text.

fn main() -> std::process::ExitCode {
    tillroll::run_document_filter()
}
