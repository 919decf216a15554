//! Secures a link to a server.

use std::io;
use std::sync::Arc;

use rustls::pki_types::ServerName;
use rustls::{ClientConfig, ClientConnection};

use super::link::{Transport, Wire};
use super::{Attempt, Trouble};
use crate::tls::curves;
use crate::tls::verifier::{Trust, Verifier};

/// The trusted certificates are the system's, or those that SSL_CERT_FILE and SSL_CERT_DIR name.
fn configuration(verifies: bool) -> Attempt<ClientConfig> {
    let trusted = verifies.then(|| rustls_native_certs::load_native_certs().certs);
    if trusted.as_ref().is_some_and(Vec::is_empty) {
        return Err(Trouble::Numbered(1214, None));
    }
    let provider = curves::provider();
    let verifier =
        Verifier { algorithms: provider.signature_verification_algorithms, trust: trusted.map(Trust::new) };
    let builder = ClientConfig::builder_with_provider(provider).with_safe_default_protocol_versions();
    let builder = builder.map_err(io::Error::other)?;
    Ok(builder.dangerous().with_custom_certificate_verifier(Arc::new(verifier)).with_no_client_auth())
}

pub fn secure(mut wire: Wire, host: &str, verifies: bool) -> Attempt<Transport> {
    let name = ServerName::try_from(host.trim_matches(['[', ']']).to_owned())
        .map_err(|_| Trouble::Numbered(1206, None))?;
    let mut connection =
        ClientConnection::new(Arc::new(configuration(verifies)?), name).map_err(io::Error::other)?;
    while connection.is_handshaking() {
        connection.complete_io(&mut wire).map_err(|error| {
            match error.get_ref().and_then(|inner| inner.downcast_ref()) {
                Some(rustls::Error::InvalidCertificate(_)) => Trouble::Numbered(1215, None),
                _ => Trouble::Transfer(error),
            }
        })?;
    }
    Ok(Transport { wire, tls: Some(Box::new(connection)) })
}
