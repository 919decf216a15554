//! Reads an X.509 certificate of any version, and restates it in the one form that rustls takes.
//!
//! rustls refuses a server's certificate that is of version 1, that calls itself an authority, or that has its host only
//! as the common name. The `openssl` command makes all three by default. A *restatement* makes the same claims in
//! version 3, so that rustls can still be the judge of them.

use std::net::IpAddr;
use std::time::Duration;

use der::asn1::{AnyRef, GeneralizedTime, UtcTime};
use der::{Decode, Encode, Reader, SliceReader, Tag, TagNumber, Tagged};
use rustls::pki_types::{CertificateDer, UnixTime};

// The object identifiers of RFC 5280, as DER encodes them.
const COMMON_NAME: &[u8] = &[0x55, 4, 3];
const KEY_USAGE: &[u8] = &[0x55, 0x1d, 15];
const ALTERNATIVE_NAMES: &[u8] = &[0x55, 0x1d, 17];
const BASIC_CONSTRAINTS: &[u8] = &[0x55, 0x1d, 19];
const EXTENDED_KEY_USAGE: &[u8] = &[0x55, 0x1d, 37];
const KEY_PURPOSES: &[u8] = &[0x2b, 6, 1, 5, 5, 7, 3];

/// The last number in the identifier of a key's purpose.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Server = 1,
    Client = 2,
}

/// A bit of the key usage's first byte.
const CERTIFICATE_SIGNING: u8 = 4;

const VERSION: Tag = Tag::ContextSpecific { constructed: true, number: TagNumber(0) };
const EXTENSIONS: Tag = Tag::ContextSpecific { constructed: true, number: TagNumber(3) };
const DNS_NAME: Tag = Tag::ContextSpecific { constructed: false, number: TagNumber(2) };
const IP_ADDRESS: Tag = Tag::ContextSpecific { constructed: false, number: TagNumber(7) };

/// The elements of a sequence or set.
fn parts(whole: AnyRef) -> Option<Vec<AnyRef>> {
    let (mut reader, mut parts) = (SliceReader::new(whole.value()).ok()?, Vec::new());
    while !reader.is_finished() {
        parts.push(reader.decode().ok()?);
    }
    Some(parts)
}

/// The elements of the one sequence that the bytes encode.
fn sequence(bytes: &[u8]) -> Option<Vec<AnyRef<'_>>> {
    Vec::from_der(bytes).ok()
}

fn tagged(tag: Tag, contents: &[u8]) -> Option<Vec<u8>> {
    AnyRef::new(tag, contents).ok()?.to_der().ok()
}

fn encoded(elements: &[AnyRef]) -> Option<Vec<u8>> {
    elements.iter().map(|element| element.to_der().ok()).collect::<Option<Vec<_>>>().map(|all| all.concat())
}

struct Extension<'a> {
    whole: AnyRef<'a>,
    identifier: &'a [u8],
    value: &'a [u8],
}

pub struct Certificate<'a> {
    /// The part that the issuer signed.
    claims: AnyRef<'a>,
    /// The serial number, signature algorithm, issuer, validity, subject and public key.
    fields: [AnyRef<'a>; 6],
    extensions: Vec<Extension<'a>>,
    /// The algorithm and the signature itself.
    signature: [AnyRef<'a>; 2],
}

pub struct Restatement {
    pub certificate: CertificateDer<'static>,
    /// The part that the signature seems to cover.
    pub claims: Vec<u8>,
    /// The part of the original that it does cover.
    pub signed_claims: Vec<u8>,
}

impl<'a> Certificate<'a> {
    pub fn parse(bytes: &'a [u8]) -> Option<Certificate<'a>> {
        let [claims, algorithm, signature] = sequence(bytes)?[..] else { return None };
        let all = parts(claims)?;
        let (fields, optional) = all[usize::from(all.first()?.tag() == VERSION)..].split_first_chunk()?;
        let mut extensions = Vec::new();
        for list in optional.iter().filter(|field| field.tag() == EXTENSIONS) {
            for whole in sequence(list.value())? {
                let [identifier, .., value] = parts(whole)?[..] else { return None };
                extensions.push(Extension { whole, identifier: identifier.value(), value: value.value() });
            }
        }
        Some(Certificate { claims, fields: *fields, extensions, signature: [algorithm, signature] })
    }

    fn extension(&self, identifier: &[u8]) -> Option<&'a [u8]> {
        self.extensions.iter().find(|extension| extension.identifier == identifier).map(|found| found.value)
    }

    /// `None` if its dates cannot be read.
    pub fn is_valid_at(&self, now: UnixTime) -> Option<bool> {
        let time = |time: AnyRef| match time.tag() {
            Tag::UtcTime => time.decode_as().ok().map(|time: UtcTime| time.to_unix_duration()),
            _ => time.decode_as().ok().map(|time: GeneralizedTime| time.to_unix_duration()),
        };
        let [_, _, _, validity, ..] = self.fields;
        let [start, end] = parts(validity)?[..] else { return None };
        Some((time(start)?..=time(end)?).contains(&Duration::from_secs(now.as_secs())))
    }

    /// An old root may lack the basic constraints that mark an authority.
    pub fn may_issue(&self) -> bool {
        let signs_certificates = self.extension(KEY_USAGE).map(|bits| {
            AnyRef::from_der(bits)
                .is_ok_and(|bits| matches!(bits.value(), [_, first, ..] if first & CERTIFICATE_SIGNING != 0))
        });
        let [_, _, issuer, _, subject, _] = self.fields;
        match self.extension(BASIC_CONSTRAINTS) {
            Some(constraints) => {
                let is_authority = sequence(constraints).and_then(|parts| parts.first()?.decode_as().ok());
                is_authority == Some(true) && signs_certificates != Some(false)
            }
            None => issuer == subject && signs_certificates.unwrap_or(self.extensions.is_empty()),
        }
    }

    pub fn may_be_used_by(&self, purpose: Purpose) -> bool {
        let wanted = [KEY_PURPOSES, &[purpose as u8]].concat();
        self.extension(EXTENDED_KEY_USAGE).is_none_or(|uses| {
            sequence(uses).is_some_and(|uses| uses.iter().any(|usage| usage.value() == wanted))
        })
    }

    /// The last common name, which is the most specific, as an alternative name.
    fn common_name(&self) -> Option<Vec<u8>> {
        let [.., subject, _] = self.fields;
        let attributes = parts(subject)?.into_iter().filter_map(parts).flatten().filter_map(parts);
        let name = attributes.rev().find_map(|attribute| match attribute[..] {
            [kind, name] if kind.value() == COMMON_NAME => Some(name.value()),
            _ => None,
        })?;
        match str::from_utf8(name).ok()?.parse() {
            Ok(IpAddr::V4(address)) => tagged(IP_ADDRESS, &address.octets()),
            Ok(IpAddr::V6(address)) => tagged(IP_ADDRESS, &address.octets()),
            Err(_) => tagged(DNS_NAME, name),
        }
    }

    /// The extension of alternative names. The common name counts only if none of them is a host or an address.
    fn names_extension(&self) -> Option<Vec<u8>> {
        let own = self.extension(ALTERNATIVE_NAMES).map_or(Some(Vec::new()), sequence)?;
        let mut names = encoded(&own)?;
        if !own.iter().any(|name| [DNS_NAME, IP_ADDRESS].contains(&name.tag())) {
            names.extend(self.common_name()?);
        }
        let value = tagged(Tag::OctetString, &tagged(Tag::Sequence, &names)?)?;
        tagged(Tag::Sequence, &[tagged(Tag::ObjectIdentifier, ALTERNATIVE_NAMES)?, value].concat())
    }

    /// Its limits carry over, but for the basic constraints and its purposes, which `may_be_used_by` checks.
    pub fn for_peer(&self) -> Option<Restatement> {
        let kept = self.extensions.iter().filter_map(|extension| {
            (![BASIC_CONSTRAINTS, ALTERNATIVE_NAMES, EXTENDED_KEY_USAGE].contains(&extension.identifier))
                .then_some(extension.whole)
        });
        let extensions =
            [encoded(&kept.collect::<Vec<_>>())?, self.names_extension().unwrap_or_default()].concat();
        if extensions.is_empty() {
            return self.restated(&[]);
        }
        self.restated(&tagged(EXTENSIONS, &tagged(Tag::Sequence, &extensions)?)?)
    }

    /// With no extensions, for a use that needs only the public key.
    pub fn for_key(&self) -> Option<CertificateDer<'static>> {
        self.restated(&[]).map(|restatement| restatement.certificate)
    }

    fn restated(&self, extensions: &[u8]) -> Option<Restatement> {
        let version_3 = tagged(VERSION, &tagged(Tag::Integer, &[2])?)?;
        let claims = tagged(Tag::Sequence, &[&version_3[..], &encoded(&self.fields)?, extensions].concat())?;
        let certificate = tagged(Tag::Sequence, &[&claims[..], &encoded(&self.signature)?].concat())?.into();
        Some(Restatement { certificate, claims, signed_claims: self.claims.to_der().ok()? })
    }
}
