//! Decides whether to believe a peer.

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{self, WebPkiSupportedAlgorithms};
use rustls::pki_types::{
    AlgorithmIdentifier, CertificateDer, InvalidSignature, ServerName, SignatureVerificationAlgorithm,
    UnixTime,
};
use rustls::server::ParsedCertificate;
use rustls::server::danger::{ClientCertVerified, ClientCertVerifier};
use rustls::{
    CertificateError, DigitallySignedStruct, DistinguishedName, Error, RootCertStore, SignatureScheme,
};

use super::certificate::{Certificate, Purpose, Restatement};

#[derive(Debug)]
pub struct Trust {
    /// A server may present any of these as its own.
    certificates: Vec<CertificateDer<'static>>,
    /// Those that can vouch for others.
    authorities: RootCertStore,
    checks_name: bool,
}

impl Trust {
    pub fn new(certificates: Vec<CertificateDer<'static>>) -> Trust {
        // rustls takes an authority's name and key, and looks at neither its dates nor its constraints.
        let now = UnixTime::now();
        let is_unfit = |bytes: &CertificateDer| {
            Certificate::parse(bytes)
                .is_some_and(|parsed| !parsed.may_issue() || parsed.is_valid_at(now) == Some(false))
        };
        let mut authorities = RootCertStore::empty();
        authorities.add_parsable_certificates(certificates.iter().filter(|bytes| !is_unfit(bytes)).cloned());
        Trust { certificates, authorities, checks_name: true }
    }

    /// Unicon's sockets ask who vouches for a certificate, but not whose it is.
    pub fn for_any_name(self) -> Trust {
        Trust { checks_name: false, ..self }
    }

    fn check(
        &self,
        presented: &CertificateDer,
        intermediates: &[CertificateDer],
        server: Option<&ServerName>,
        now: UnixTime,
        algorithms: &[&dyn SignatureVerificationAlgorithm],
    ) -> Result<(), Error> {
        let purpose = if server.is_some() { Purpose::Server } else { Purpose::Client };
        let name = server.filter(|_| self.checks_name);
        let check_name =
            |parsed: &ParsedCertificate| name.map_or(Ok(()), |name| verify_server_name(parsed, name));
        let check_chain = |certificate: &CertificateDer,
                           algorithms: &[&dyn SignatureVerificationAlgorithm]| {
            let parsed = ParsedCertificate::try_from(certificate)?;
            verify_server_cert_signed_by_trust_anchor(
                &parsed,
                &self.authorities,
                intermediates,
                now,
                algorithms,
            )?;
            check_name(&parsed)
        };
        // rustls's check is for servers, so a client's certificate is always restated.
        let objection = match (purpose == Purpose::Server).then(|| check_chain(presented, algorithms)) {
            Some(Ok(())) => return Ok(()),
            Some(Err(objection)) => objection,
            None => CertificateError::BadEncoding.into(),
        };
        let Some(original) = Certificate::parse(presented) else { return Err(objection) };
        let restatement = original.for_peer().ok_or(objection)?;
        if !original.may_be_used_by(purpose) {
            return Err(CertificateError::InvalidPurpose.into());
        }

        // A certificate that is itself trusted needs no issuer.
        if self.certificates.contains(presented) {
            if original.is_valid_at(now) != Some(true) {
                return Err(CertificateError::Expired.into());
            }
            return check_name(&ParsedCertificate::try_from(&restatement.certificate)?);
        }
        let algorithms: Vec<_> = algorithms
            .iter()
            .map(|&algorithm| OverOriginal { algorithm, restatement: &restatement })
            .collect();
        let algorithms: Vec<_> = algorithms.iter().map(|algorithm| algorithm as _).collect();
        check_chain(&restatement.certificate, &algorithms)
    }
}

/// Checks a restatement's signature against the bytes that the issuer signed, and any other signature as usual.
struct OverOriginal<'a> {
    algorithm: &'a dyn SignatureVerificationAlgorithm,
    restatement: &'a Restatement,
}

impl std::fmt::Debug for OverOriginal<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.algorithm.fmt(formatter)
    }
}

impl SignatureVerificationAlgorithm for OverOriginal<'_> {
    fn verify_signature(&self, key: &[u8], message: &[u8], signature: &[u8]) -> Result<(), InvalidSignature> {
        let Restatement { claims, signed_claims, .. } = self.restatement;
        self.algorithm.verify_signature(
            key,
            if message == claims { signed_claims } else { message },
            signature,
        )
    }

    fn public_key_alg_id(&self) -> AlgorithmIdentifier {
        self.algorithm.public_key_alg_id()
    }

    fn signature_alg_id(&self) -> AlgorithmIdentifier {
        self.algorithm.signature_alg_id()
    }
}

#[derive(Debug)]
pub struct Verifier {
    pub algorithms: WebPkiSupportedAlgorithms,
    /// With `None` any certificate will do, but the peer must still hold its key.
    pub trust: Option<Trust>,
}

pub fn key_holder<'a>(certificate: &CertificateDer<'a>) -> CertificateDer<'a> {
    Certificate::parse(certificate).and_then(|parsed| parsed.for_key()).unwrap_or_else(|| certificate.clone())
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        presented: &CertificateDer,
        intermediates: &[CertificateDer],
        name: &ServerName,
        _revocation_status: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        if let Some(trust) = &self.trust {
            trust.check(presented, intermediates, Some(name), now, self.algorithms.all)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls12_signature(message, &key_holder(certificate), signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls13_signature(message, &key_holder(certificate), signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

impl ClientCertVerifier for Verifier {
    fn root_hint_subjects(&self) -> &[DistinguishedName] {
        &[]
    }

    fn verify_client_cert(
        &self,
        presented: &CertificateDer,
        intermediates: &[CertificateDer],
        now: UnixTime,
    ) -> Result<ClientCertVerified, Error> {
        if let Some(trust) = &self.trust {
            trust.check(presented, intermediates, None, now, self.algorithms.all)?;
        }
        Ok(ClientCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        ServerCertVerifier::verify_tls12_signature(self, message, certificate, signature)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        ServerCertVerifier::verify_tls13_signature(self, message, certificate, signature)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
