//! What messaging and sockets share of TLS, which is rustls.

mod certificate;
pub mod context;
pub mod curves;
pub mod suites;
pub mod verifier;
