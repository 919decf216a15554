//! Sockets (mode "n" of `open`) and messaging (mode "m").

mod address;
mod messaging;
mod options;
mod sockets;
mod tls;

use iconlift_runtime::builtin_entries;

iconlift_runtime::opener!(iconlift_open_socket => sockets::open);
iconlift_runtime::opener!(iconlift_open_secure_socket => sockets::secure::open);
iconlift_runtime::opener!(iconlift_open_messaging => messaging::open);
iconlift_runtime::facility::abi::socket_builtins!(builtin_entries);
