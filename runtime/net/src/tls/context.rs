//! Makes one end of a TLS socket from the attributes of `open`.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::Arc;

use iconlift_runtime::facility::{Request, Value};
use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, PrivatePkcs8KeyDer, ServerName};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::version::{TLS12, TLS13};
use rustls::{
    ClientConfig, ClientConnection, Connection, ServerConfig, ServerConnection, SupportedCipherSuite,
    SupportedProtocolVersion,
};

use super::verifier::{Trust, Verifier, key_holder};
use super::{curves, suites};
use crate::options::{Refusal, Setting};

/// Unicon gives this for most files that it cannot use, whichever attribute names them.
const BAD_CONTEXT: i64 = 1301;
pub const BAD_ATTRIBUTE: i64 = 1302;
const BAD_CIPHERS: i64 = 1306;

struct Settings<'a>(&'a [Setting]);

fn refusal(number: i64, setting: Setting) -> Refusal {
    Refusal::Numbered(number, Value::string(setting.value))
}

fn path(setting: Setting) -> &'static Path {
    Path::new(OsStr::from_bytes(setting.value))
}

fn certificates(path: &Path) -> Option<Vec<CertificateDer<'static>>> {
    let all = CertificateDer::pem_file_iter(path).ok()?.collect::<Result<Vec<_>, _>>().ok()?;
    Some(all).filter(|all| !all.is_empty())
}

/// A key in PKCS #8 that is locked by a password.
fn unlocked(path: &Path, password: &[u8]) -> Option<PrivateKeyDer<'static>> {
    use base64::Engine;
    let text = std::fs::read_to_string(path).ok()?;
    let (body, _) = text.split_once("-----BEGIN ENCRYPTED PRIVATE KEY-----")?.1.split_once("-----")?;
    let bytes =
        base64::engine::general_purpose::STANDARD.decode(body.split_whitespace().collect::<String>()).ok()?;
    let key = pkcs8::EncryptedPrivateKeyInfoRef::try_from(&bytes[..]).ok()?.decrypt(password).ok()?;
    Some(PrivatePkcs8KeyDer::from(key.as_bytes().to_vec()).into())
}

impl Settings<'_> {
    fn get(&self, name: &str) -> Option<Setting> {
        self.0.iter().rev().find(|setting| setting.name == name).copied()
    }

    fn provider(&self) -> Result<Arc<CryptoProvider>, Refusal> {
        let whole = curves::provider();
        let mut cipher_suites = Vec::new();
        for (name, is_newest) in [("ciphers1.3", true), ("ciphers", false)] {
            let is_offered = |suite: &SupportedCipherSuite| suite.tls13().is_some() == is_newest;
            let mut offered: Vec<_> = whole.cipher_suites.iter().copied().filter(is_offered).collect();
            if let Some(setting) = self.get(name) {
                offered = suites::chosen(&String::from_utf8_lossy(setting.value), &offered);
                if offered.is_empty() {
                    return Err(refusal(BAD_CIPHERS, setting));
                }
            }
            cipher_suites.extend(offered);
        }
        Ok(Arc::new(CryptoProvider { cipher_suites, ..CryptoProvider::clone(&whole) }))
    }

    fn versions(&self) -> Result<Vec<&'static SupportedProtocolVersion>, Refusal> {
        let minor = |name: &str, usual: u8| match self.get(name) {
            None => Ok(usual),
            Some(Setting { value: [b'T', b'L', b'S', b'1', b'.', digit @ b'0'..=b'3'], .. }) => {
                Ok(digit - b'0')
            }
            Some(setting) => Err(refusal(BAD_CONTEXT, setting)),
        };
        let allowed = minor("minProto", 0)?..=minor("maxProto", 3)?;
        Ok([(3, &TLS13), (2, &TLS12)]
            .into_iter()
            .filter(|(own, _)| allowed.contains(own))
            .map(|pair| pair.1)
            .collect())
    }

    /// The system's authorities, and those that the attributes add.
    fn trust(&self) -> Result<Trust, Refusal> {
        let mut trusted = rustls_native_certs::load_native_certs().certs;
        if let Some(setting) = self.get("ca") {
            trusted.extend(certificates(path(setting)).ok_or_else(|| refusal(BAD_CONTEXT, setting))?);
        }
        if let Some(setting) = self.get("caDir") {
            trusted.extend(rustls_native_certs::load_certs_from_paths(None, Some(path(setting))).certs);
        }
        Ok(Trust::new(trusted).for_any_name())
    }

    fn identity(&self, provider: &CryptoProvider) -> Result<Option<Arc<SingleCertAndKey>>, Refusal> {
        let chain =
            self.get("cert").map(|cert| certificates(path(cert)).ok_or_else(|| refusal(BAD_CONTEXT, cert)));
        let (chain, Some(setting)) = (chain.transpose()?, self.get("key")) else { return Ok(None) };
        let key = PrivateKeyDer::from_pem_file(path(setting))
            .ok()
            .or_else(|| unlocked(path(setting), self.get("keypass")?.value))
            .and_then(|key| provider.key_provider.load_private_key(key).ok());
        let matching = chain.zip(key).filter(|(chain, key)| {
            CertifiedKey::new(vec![key_holder(&chain[0])], key.clone()).keys_match().is_ok()
        });
        let (chain, key) = matching.ok_or_else(|| refusal(1303, setting))?;
        Ok(Some(Arc::new(CertifiedKey::new(chain, key).into())))
    }
}

pub fn connection(request: &Request, settings: &[Setting]) -> Result<Connection, Refusal> {
    let (settings, serves) = (Settings(settings), request.has(b'a') || request.has(b'l'));
    let (provider, versions) = (settings.provider()?, settings.versions()?);
    let verifies = match settings.get("verifyPeer") {
        Some(setting) => setting.truth().ok_or_else(|| refusal(BAD_ATTRIBUTE, setting))?,
        None => !serves && !request.has(b'-'),
    };
    let trust = (verifies || settings.get("ca").is_some()).then(|| settings.trust()).transpose()?;
    let algorithms = provider.signature_verification_algorithms;
    let verifier = Arc::new(Verifier { algorithms, trust: trust.filter(|_| verifies) });
    let identity = settings.identity(&provider)?;
    let (no_version, unusable) =
        (|_| Refusal::Numbered(1324, Value::FAILURE), |_| Refusal::Numbered(BAD_CONTEXT, Value::FAILURE));
    if serves {
        let builder = ServerConfig::builder_with_provider(provider)
            .with_protocol_versions(&versions)
            .map_err(no_version)?;
        let builder = if verifies {
            builder.with_client_cert_verifier(verifier)
        } else {
            builder.with_no_client_auth()
        };
        let mut configuration =
            builder.with_cert_resolver(identity.ok_or(Refusal::Numbered(1323, Value::FAILURE))?);
        // Each `open` has a configuration of its own, so no session could be resumed.
        configuration.send_tls13_tickets = 0;
        return ServerConnection::new(Arc::new(configuration)).map(Connection::from).map_err(unusable);
    }
    let builder = ClientConfig::builder_with_provider(provider)
        .with_protocol_versions(&versions)
        .map_err(no_version)?;
    let builder = builder.dangerous().with_custom_certificate_verifier(verifier);
    let configuration = match identity {
        Some(identity) => builder.with_client_cert_resolver(identity),
        None => builder.with_no_client_auth(),
    };
    ClientConnection::new(Arc::new(configuration), server_name(request.name))
        .map(Connection::from)
        .map_err(unusable)
}

/// The name by which a server with several certificates chooses one. An address is not sent.
fn server_name(name: &[u8]) -> ServerName<'static> {
    let name = String::from_utf8_lossy(name);
    let host = name.rsplit_once(':').map_or("", |(host, _)| host.trim_matches(['[', ']']));
    ServerName::try_from(host.to_owned())
        .unwrap_or(ServerName::IpAddress(std::net::Ipv4Addr::LOCALHOST.into()))
}
