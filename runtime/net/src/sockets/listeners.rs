//! Bound sockets. A server opens its name again for each client, so the socket outlives each file.

use std::collections::BTreeMap;
use std::os::unix::fs::FileTypeExt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use socket2::{SockAddr, Socket, Type};

use crate::address::{self, Family};
use crate::options::{Attributes, Refusal};

/// The name, the family, and whether it is for datagrams.
type Key = (Vec<u8>, Family, bool);

fn bound() -> MutexGuard<'static, BTreeMap<Key, Arc<Socket>>> {
    static BOUND: Mutex<BTreeMap<Key, Arc<Socket>>> = Mutex::new(BTreeMap::new());
    BOUND.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Port 0 asks for any free port, so each such name gets a socket of its own.
pub fn find_or_bind(
    name: &'static [u8],
    family: Family,
    datagrams: bool,
    attributes: &Attributes,
) -> Result<Arc<Socket>, Refusal> {
    let key = (name.to_vec(), family, datagrams);
    if let Some(socket) = bound().get(&key) {
        attributes.apply(socket, false)?;
        return Ok(socket.clone());
    }
    let addresses = address::resolve(name, family, true)?;
    let socket = Arc::new(bind(&addresses[0], datagrams, attributes)?);
    if !name.ends_with(b":0") {
        bound().insert(key, socket.clone());
    }
    Ok(socket)
}

fn bind(address: &SockAddr, datagrams: bool, attributes: &Attributes) -> Result<Socket, Refusal> {
    let socket = Socket::new(address.domain(), if datagrams { Type::DGRAM } else { Type::STREAM }, None)?;
    // An earlier server leaves its socket behind. Any other kind of file is not ours to remove.
    if let Some(path) = address.as_pathname()
        && path.symlink_metadata().is_ok_and(|status| status.file_type().is_socket())
    {
        std::fs::remove_file(path)?;
    }
    socket.set_reuse_address(!datagrams)?;
    attributes.apply(&socket, true)?;
    socket.bind(address)?;
    attributes.apply(&socket, false)?;
    attributes.join_own_group(&socket)?;
    if !datagrams {
        socket.listen(libc::SOMAXCONN)?;
        // Another process may take the client between the wait and `accept`.
        socket.set_nonblocking(true)?;
    }
    Ok(socket)
}

/// Frees the name if no other file uses the socket.
pub fn release(socket: Arc<Socket>) {
    bound().retain(|_, kept| !Arc::ptr_eq(kept, &socket) || Arc::strong_count(kept) > 2);
}
