//! Cipher suites by OpenSSL's names, which are what a Unicon program uses.

use rustls::{CipherSuite, SupportedCipherSuite};

const NAMES: [(CipherSuite, &str); 9] = [
    (CipherSuite::TLS13_AES_256_GCM_SHA384, "TLS_AES_256_GCM_SHA384"),
    (CipherSuite::TLS13_AES_128_GCM_SHA256, "TLS_AES_128_GCM_SHA256"),
    (CipherSuite::TLS13_CHACHA20_POLY1305_SHA256, "TLS_CHACHA20_POLY1305_SHA256"),
    (CipherSuite::TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384, "ECDHE-ECDSA-AES256-GCM-SHA384"),
    (CipherSuite::TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256, "ECDHE-ECDSA-AES128-GCM-SHA256"),
    (CipherSuite::TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256, "ECDHE-ECDSA-CHACHA20-POLY1305"),
    (CipherSuite::TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384, "ECDHE-RSA-AES256-GCM-SHA384"),
    (CipherSuite::TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256, "ECDHE-RSA-AES128-GCM-SHA256"),
    (CipherSuite::TLS_ECDHE_RSA_WITH_CHACHA20_POLY1305_SHA256, "ECDHE-RSA-CHACHA20-POLY1305"),
];

pub fn name_of(suite: SupportedCipherSuite) -> Option<&'static str> {
    NAMES.iter().find(|(named, _)| *named == suite.suite()).map(|&(_, name)| name)
}

/// Whether a word of a list stands for a suite. Several that are joined by `+` must all do so.
fn covers(words: &str, name: &str) -> bool {
    words.split('+').all(|word| match word {
        "ALL" | "DEFAULT" | "HIGH" | "TLSv1.2" | "EECDH" | "ECDH" | "kEECDH" | "kECDHE" => true,
        "AES" | "AESGCM" => name.contains("GCM"),
        "aRSA" => name.contains("RSA"),
        "aECDSA" => name.contains("ECDSA"),
        "ECDHE" | "ECDSA" | "AES128" | "AES256" | "CHACHA20" => name.contains(word),
        _ => word == name,
    })
}

/// The suites that a list such as "HIGH:!AES128" allows, in its order.
pub fn chosen(list: &str, offered: &[SupportedCipherSuite]) -> Vec<SupportedCipherSuite> {
    let (mut chosen, mut banned) = (Vec::new(), Vec::new());
    for item in list.split([':', ',', ' ']) {
        let word = item.trim_start_matches(['!', '-']);
        for &suite in offered.iter().filter(|&&suite| name_of(suite).is_some_and(|name| covers(word, name))) {
            match item.as_bytes()[0] {
                b'!' => banned.push(suite),
                b'-' => chosen.retain(|&kept| kept != suite),
                _ if !chosen.contains(&suite) => chosen.push(suite),
                _ => {}
            }
        }
    }
    chosen.retain(|suite| !banned.contains(suite));
    chosen
}
