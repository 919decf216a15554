//! Writing a request.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use crate::messaging::url::Url;
use crate::messaging::{Header, supply};

/// A request that the program may still add to.
pub struct Draft {
    path: String,
    headers: Vec<Header>,
    pub body: Vec<u8>,
    wants_only_head: bool,
}

impl Draft {
    pub fn new(url: &Url, mut headers: Vec<Header>, wants_only_head: bool) -> Draft {
        supply(
            &mut headers,
            "Host",
            url.port.map_or(url.host.clone(), |port| format!("{}:{port}", url.host)),
        );
        if let Some(user) = url.user.as_ref().filter(|user| !user.is_empty() || !url.password.is_empty()) {
            let credentials = STANDARD.encode([&user[..], b":", &url.password].concat());
            supply(&mut headers, "Authorization", format!("Basic {credentials}"));
        }
        supply(&mut headers, "User-Agent", "Unicon Messaging/13.0");
        supply(&mut headers, "Connection", "close");
        Draft { path: url.path.clone(), headers, body: Vec::new(), wants_only_head }
    }

    /// As in Unicon, the type of the content chooses between POST and PUT.
    pub fn method(&self) -> &'static str {
        match self.headers.iter().find(|header| header.is("Content-Type")) {
            Some(header) if header.value.windows(4).any(|word| word == b"form") => "POST",
            Some(_) => "PUT",
            None if !self.body.is_empty() => "POST",
            None if self.wants_only_head => "HEAD",
            None => "GET",
        }
    }

    pub fn into_bytes(mut self) -> Vec<u8> {
        let method = self.method();
        if method.starts_with('P') && !self.headers.iter().any(|header| header.is("Transfer-Encoding")) {
            supply(&mut self.headers, "Content-Length", self.body.len().to_string());
        }
        let mut bytes = format!("{method} {} HTTP/1.1\r\n", self.path).into_bytes();
        bytes.extend(self.headers.iter().flat_map(Header::line));
        [&bytes, &b"\r\n"[..], &self.body].concat()
    }
}
