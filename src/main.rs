//! The `dscc` program.

use std::process::ExitCode;

/// Catalogs load and recordings are judged sooner with it than with the system's allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let code = dscc::run();
    #[cfg(unix)]
    exit_at_once(code);
    code
}

/// At an ordinary exit the allocator gives back its memory piece by piece, while an agent waits for the gate's answer.
#[cfg(unix)]
fn exit_at_once(code: ExitCode) {
    _ = std::io::Write::flush(&mut std::io::stdout());
    if let Some(number) = (0..=u8::MAX).find(|&number| ExitCode::from(number) == code) {
        signal_hook::low_level::exit(number.into());
    }
}
