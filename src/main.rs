//! The `segbench` program.

fn main() -> std::process::ExitCode {
    segbench::main()
}
