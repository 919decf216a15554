//! Starts servers on free ports of the loopback interface, and compiles the programs that use them.

use crate::common::{Project, succeeds};
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{env, fs, thread};

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

pub fn fixture(name: &str) -> String {
    fs::read_to_string(repository("compiler/tests/services").join(name)).unwrap()
}

pub fn shell(folder: &Path, script: &str) -> String {
    succeeds(Command::new("sh").args(["-ec", script]).current_dir(folder))
}

pub fn free_ports<const COUNT: usize>() -> [String; COUNT] {
    let listeners = [(); COUNT].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
    listeners.each_ref().map(|listener| listener.local_addr().unwrap().port().to_string())
}

pub struct Server(Child);

impl Server {
    pub fn start(command: &mut Command, port: &str) -> Server {
        let child = command.stdin(Stdio::null()).spawn();
        let mut server = Server(child.unwrap_or_else(|error| panic!("{command:?}: {error}; run tests/run")));
        for _ in 0..1200 {
            assert!(server.0.try_wait().unwrap().is_none(), "{command:?} has ended");
            if TcpStream::connect(format!("127.0.0.1:{port}")).is_ok() {
                return server;
            }
            thread::sleep(Duration::from_millis(50));
        }
        panic!("{command:?} is not listening")
    }
}

impl Drop for Server {
    /// SIGTERM lets it stop its own children.
    fn drop(&mut self) {
        shell(Path::new("/"), &format!("kill {} || true", self.0.id()));
        _ = self.0.wait();
    }
}

/// The command that runs a program, compiled with its inferred types checked, under collector stress.
pub fn compiled(project: &Project, source: &str, flags: &[&str]) -> Command {
    succeeds(project.command(&["-s", "--check-types", "-o", "program"]).args(flags).arg(repository(source)));
    let mut command = Command::new("timeout");
    command.arg("60").args(env::var_os("EMULATOR")).arg("./program");
    command.current_dir(&project.root).env("ICONLIFT_GC_STRESS", "1");
    command
}
