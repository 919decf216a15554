//! The cryptography: ring's, with the P-521 curve and ECDSA over SHA-512, which ring lacks.

use std::sync::{Arc, LazyLock};

use p521::ecdsa::signature::hazmat::PrehashVerifier;
use p521::elliptic_curve::sec1::ToSec1Point;
use ring::digest::{self, SHA256, SHA384, SHA512};
use ring::rand::{SecureRandom, SystemRandom};
use rustls::crypto::{
    self, ActiveKeyExchange, CryptoProvider, SharedSecret, SupportedKxGroup, WebPkiSupportedAlgorithms,
};
use rustls::pki_types::alg_id::{ECDSA_SHA256, ECDSA_SHA384, ECDSA_SHA512};
use rustls::pki_types::{AlgorithmIdentifier, InvalidSignature, SignatureVerificationAlgorithm, alg_id};
use rustls::{Error, NamedGroup, PeerMisbehaved, SignatureScheme};

pub fn provider() -> Arc<CryptoProvider> {
    static PROVIDER: LazyLock<Arc<CryptoProvider>> = LazyLock::new(|| {
        #[allow(
            deprecated,
            reason = "ring has no post-quantum key exchange, but the alternative takes minutes to build"
        )]
        let mut provider = crypto::ring::default_provider();
        // In TLS 1.2 a server uses a key only if the client offers its curve for key exchange too.
        provider.kx_groups.push(&GroupP521);
        provider.signature_verification_algorithms = widened(provider.signature_verification_algorithms);
        Arc::new(provider)
    });
    PROVIDER.clone()
}

type Algorithm = &'static dyn SignatureVerificationAlgorithm;

/// TLS 1.3 uses only a scheme's first algorithm. In TLS 1.2 a scheme fixes the hash, but not the curve.
fn widened(own: WebPkiSupportedAlgorithms) -> WebPkiSupportedAlgorithms {
    static WITH_SHA256: [Algorithm; 1] = [&Ecdsa(Curve::P521, Hash::Sha256)];
    static WITH_SHA384: [Algorithm; 1] = [&Ecdsa(Curve::P521, Hash::Sha384)];
    static WITH_SHA512: [Algorithm; 3] = [
        &Ecdsa(Curve::P521, Hash::Sha512),
        &Ecdsa(Curve::P384, Hash::Sha512),
        &Ecdsa(Curve::P256, Hash::Sha512),
    ];
    let mapping = own.mapping.iter().map(|&(scheme, algorithms)| {
        let added: &[Algorithm] = match scheme {
            SignatureScheme::ECDSA_NISTP256_SHA256 => &WITH_SHA256,
            SignatureScheme::ECDSA_NISTP384_SHA384 => &WITH_SHA384,
            _ => &[],
        };
        (scheme, &*[algorithms, added].concat().leak())
    });
    let mapping = mapping.chain([(SignatureScheme::ECDSA_NISTP521_SHA512, &WITH_SHA512[..])]);
    WebPkiSupportedAlgorithms {
        all: [own.all, &WITH_SHA256, &WITH_SHA384, &WITH_SHA512].concat().leak(),
        mapping: mapping.collect::<Vec<_>>().leak(),
    }
}

#[derive(Debug)]
enum Curve {
    P256,
    P384,
    P521,
}

#[derive(Debug)]
enum Hash {
    Sha256,
    Sha384,
    Sha512,
}

#[derive(Debug)]
struct Ecdsa(Curve, Hash);

impl SignatureVerificationAlgorithm for Ecdsa {
    fn verify_signature(&self, key: &[u8], message: &[u8], signature: &[u8]) -> Result<(), InvalidSignature> {
        let hash = match self.1 {
            Hash::Sha256 => &SHA256,
            Hash::Sha384 => &SHA384,
            Hash::Sha512 => &SHA512,
        };
        let digest = digest::digest(hash, message);
        macro_rules! verify_on {
            ($curve:ident) => {
                $curve::ecdsa::VerifyingKey::from_sec1_bytes(key).and_then(|key| {
                    key.verify_prehash(digest.as_ref(), &$curve::ecdsa::Signature::from_der(signature)?)
                })
            };
        }
        let verdict = match self.0 {
            Curve::P256 => verify_on!(p256),
            Curve::P384 => verify_on!(p384),
            Curve::P521 => verify_on!(p521),
        };
        verdict.map_err(|_| InvalidSignature)
    }

    fn public_key_alg_id(&self) -> AlgorithmIdentifier {
        match self.0 {
            Curve::P256 => alg_id::ECDSA_P256,
            Curve::P384 => alg_id::ECDSA_P384,
            Curve::P521 => alg_id::ECDSA_P521,
        }
    }

    fn signature_alg_id(&self) -> AlgorithmIdentifier {
        match self.1 {
            Hash::Sha256 => ECDSA_SHA256,
            Hash::Sha384 => ECDSA_SHA384,
            Hash::Sha512 => ECDSA_SHA512,
        }
    }
}

#[derive(Debug)]
struct GroupP521;

impl SupportedKxGroup for GroupP521 {
    fn start(&self) -> Result<Box<dyn ActiveKeyExchange>, Error> {
        let mut bytes = [0; 66];
        SystemRandom::new().fill(&mut bytes).map_err(|_| Error::FailedToGetRandomBytes)?;
        // That leaves 521 bits, which are outside the group's order once in 2^260 tries.
        bytes[0] &= 1;
        let secret = p521::SecretKey::from_slice(&bytes).map_err(|_| Error::FailedToGetRandomBytes)?;
        let public = secret.public_key().to_sec1_point(false);
        Ok(Box::new(ExchangeP521 { secret, public }))
    }

    fn name(&self) -> NamedGroup {
        NamedGroup::secp521r1
    }
}

struct ExchangeP521 {
    secret: p521::SecretKey,
    public: p521::Sec1Point,
}

impl ActiveKeyExchange for ExchangeP521 {
    fn complete(self: Box<Self>, peer: &[u8]) -> Result<SharedSecret, Error> {
        const UNCOMPRESSED: u8 = 4;
        let peer = p521::PublicKey::from_sec1_bytes(peer).ok().filter(|_| peer.starts_with(&[UNCOMPRESSED]));
        let shared = self.secret.diffie_hellman(&peer.ok_or(PeerMisbehaved::InvalidKeyShare)?);
        Ok(SharedSecret::from(&shared.raw_secret_bytes()[..]))
    }

    fn pub_key(&self) -> &[u8] {
        self.public.as_bytes()
    }

    fn group(&self) -> NamedGroup {
        NamedGroup::secp521r1
    }
}
