//! What a `mailto:` URL asks for, by RFC 6068.

use iconlift_runtime::facility::{Error, Value};

use super::is_one_line;
use super::url::decode;

/// The headers that a query may set. A URL often comes from a stranger, so it cannot name the sender, for one.
const HEADERS: [&str; 5] = ["Cc", "Subject", "Keywords", "In-Reply-To", "References"];

#[derive(Default)]
pub struct Mailto {
    pub recipients: Vec<Vec<u8>>,
    pub headers: Vec<(&'static str, Vec<u8>)>,
    pub body: Vec<u8>,
}

/// Nothing in it may end the command that carries it, or add to it.
pub fn is_address(text: &[u8]) -> bool {
    !text.is_empty() && !text.iter().any(|code| code.is_ascii_control() || b" <>".contains(code))
}

fn addresses(list: &str) -> impl Iterator<Item = Vec<u8>> {
    let items = list.split(',').filter(|_| !list.is_empty());
    items.map(|item| decode(item.trim_start_matches("%20").trim_end_matches("%20")))
}

/// An address may have `#` before its `@`, so only a later one starts the fragment.
fn without_fragment(text: &str) -> &str {
    let start = text.find('?').or(text.rfind('@')).unwrap_or(0);
    text[start..].find('#').map_or(text, |offset| &text[..start + offset])
}

impl Mailto {
    /// `text` follows the scheme, and `url` is the offending value of an error.
    pub fn parse(text: &str, url: &'static [u8]) -> Result<Mailto, Error> {
        let text = without_fragment(text);
        let (list, query) = text.split_once('?').unwrap_or((text, ""));
        let mut mailto = Mailto { recipients: addresses(list).collect(), ..Mailto::default() };
        for field in query.split('&').filter(|field| !field.is_empty()) {
            let (name, value) = field.split_once('=').ok_or(Error::with(1201, Value::text(url)))?;
            mailto.add(&decode(name).to_ascii_lowercase(), value);
        }
        if mailto.recipients.is_empty() || !mailto.recipients.iter().all(|recipient| is_address(recipient)) {
            return Err(Error::with(1211, Value::text(url)));
        }
        if !mailto.headers.iter().all(|(_, value)| is_one_line(value)) {
            return Err(Error::with(1207, Value::text(url)));
        }
        Ok(mailto)
    }

    fn add(&mut self, name: &[u8], value: &str) {
        match name {
            b"to" | b"cc" | b"bcc" => self.recipients.extend(addresses(value)),
            b"body" => self.body.extend(decode(value)),
            _ => {}
        }
        let header = HEADERS.into_iter().find(|header| name.eq_ignore_ascii_case(header.as_bytes()));
        let Some(header) = header.filter(|_| !value.is_empty()) else { return };
        match self.headers.iter_mut().find(|(earlier, _)| *earlier == header) {
            Some(("Cc", list)) => list.extend(b", ".iter().chain(&decode(value))),
            Some(_) => {}
            None => self.headers.push((header, decode(value))),
        }
    }
}
