fn main() -> std::process::ExitCode {
    iconlift::driver::main(std::env::args_os().collect())
}
