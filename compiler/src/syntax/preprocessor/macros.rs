//! Unicon's definitions with parameters.

use super::scan::{Arguments, pieces};
use crate::syntax::token::is_space;
use rustc_hash::FxHashMap;

/// Each name's place in the list.
pub type Parameters = FxHashMap<Vec<u8>, usize>;

/// Reads `(a, b)` from a directive.
pub fn parameters(arguments: &mut Arguments) -> Result<Parameters, String> {
    let mut names = Parameters::default();
    arguments.accept(b'(');
    while !(names.is_empty() && arguments.accept(b')')) {
        let name = arguments.identifier().ok_or("expected a parameter's name in `$define`")?;
        if names.insert(name.to_vec(), names.len()).is_some() {
            return Err(format!("duplicate parameter name in $define: `{}`", name.escape_ascii()));
        }
        if arguments.accept(b')') {
            break;
        }
        if !arguments.accept(b',') {
            return Err("expected `,` or `)` after a parameter in `$define`".into());
        }
    }
    Ok(names)
}

/// Takes a list in parentheses from the start of `text`, if one is there. It must close on the same line.
pub fn arguments<'a>(text: &mut &'a [u8]) -> Result<Option<Vec<&'a [u8]>>, String> {
    let Some(inside) = text[text.iter().take_while(|&&byte| is_space(byte)).count()..].strip_prefix(b"(")
    else {
        return Ok(None);
    };
    let (mut found, mut start, mut end, mut depth) = (Vec::new(), 0, 0, 0_usize);
    for piece in pieces(inside) {
        let argument = || inside[start..end].trim_ascii();
        match (piece, depth) {
            (b"(" | b"[" | b"{", _) => depth += 1,
            (b")", 0) => {
                found.extend(Some(argument()).filter(|last| !last.is_empty()));
                *text = &inside[end + 1..];
                return Ok(Some(found));
            }
            (b")" | b"]" | b"}", _) => depth = depth.saturating_sub(1),
            (b",", 0) if argument().is_empty() => return Err("empty macro argument".into()),
            (b",", 0) => {
                found.push(argument());
                start = end + 1;
            }
            _ => {}
        }
        end += piece.len();
    }
    Err("its arguments must close on the line where they open".into())
}
