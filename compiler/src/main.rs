/// A large compile spends a fifth of its time in the C library's allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    iconlift::driver::main(std::env::args_os().collect())
}
