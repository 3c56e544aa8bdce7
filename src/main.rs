//! The `dscc` program.

fn main() -> std::process::ExitCode {
    dscc::run()
}
