//! The parts of a URL.

use iconlift_runtime::facility::{Error, Value};
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, percent_encode};

/// Whatever is not ASCII is escaped too.
const ESCAPED: &AsciiSet = &CONTROLS.add(b' ');

#[derive(Default)]
pub struct Url {
    /// In lower case.
    pub scheme: String,
    pub user: Option<Vec<u8>>,
    pub password: Vec<u8>,
    /// An address of version 6 keeps its brackets.
    pub host: String,
    pub port: Option<u16>,
    /// With the query, and safe to put in a request.
    pub path: String,
}

/// `host` or `host:port`.
pub fn split_port(authority: &str) -> Option<(&str, Option<u16>)> {
    match authority.rsplit_once(':').filter(|_| !authority.ends_with(']')) {
        None => Some((authority, None)),
        Some((host, "")) => Some((host, None)),
        Some((host, port)) => Some((host, Some(port.parse().ok()?))),
    }
}

pub fn decode(text: &str) -> Vec<u8> {
    percent_decode_str(text).collect()
}

/// A file's name shows in tracebacks, so it leaves the password out.
pub fn without_password(url: &[u8]) -> Vec<u8> {
    let password = || {
        let start = url.windows(2).position(|pair| pair == b"//")? + 2;
        let authority = url[start..].split(|code| b"/?#".contains(code)).next()?;
        let account = &authority[..authority.iter().rposition(|&code| code == b'@')?];
        Some(start + account.iter().position(|&code| code == b':')?..start + account.len())
    };
    password().map_or(url.into(), |password| [&url[..password.start], &url[password.end..]].concat())
}

impl Url {
    pub fn parse(name: &'static [u8]) -> Result<Url, Error> {
        let url = super::is_one_line(name).then(|| Url::split(&percent_encode(name, ESCAPED).to_string()));
        url.flatten().ok_or(Error::with(1201, Value::text(name)))
    }

    fn split(text: &str) -> Option<Url> {
        let (scheme, rest) = text.split_once(':')?;
        let scheme = scheme.to_ascii_lowercase();
        let Some(rest) = rest.strip_prefix("//").filter(|_| scheme != "mailto") else {
            let needs_host = matches!(scheme.as_str(), "http" | "https" | "pop");
            return (!needs_host).then(|| Url {
                scheme,
                path: rest.trim_start_matches('/').into(),
                ..Url::default()
            });
        };
        let rest = rest.split('#').next()?;
        let (authority, path) = rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()));
        let (account, server) =
            authority.rsplit_once('@').map_or((None, authority), |(account, server)| (Some(account), server));
        let (user, password) =
            account.map(|account| account.split_once(':').unwrap_or((account, ""))).unzip();
        let (host, port) = split_port(server).filter(|(host, _)| !host.is_empty())?;
        let path = if path.starts_with('/') { path.into() } else { format!("/{path}") };
        let (user, password) = (user.map(decode), password.map(decode).unwrap_or_default());
        Some(Url { scheme, user, password, host: host.into(), port, path })
    }
}
