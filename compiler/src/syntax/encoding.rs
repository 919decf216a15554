//! Source as editors save it, reduced to bytes whose every line ends in a line feed.

const CONTROL_Z: u8 = 0x1a;

pub fn normalize(saved: Vec<u8>) -> Vec<u8> {
    let mut bytes = match saved.as_slice() {
        [0xef, 0xbb, 0xbf, rest @ ..] => rest.to_vec(),
        [0xff, 0xfe, rest @ ..] => from_utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => from_utf16(rest, u16::from_be_bytes),
        _ => saved,
    };
    let padding = bytes.iter().rev().take_while(|&&byte| matches!(byte, CONTROL_Z | b'\r' | b'\n')).count();
    let tail = bytes.len() - padding;
    if let Some(mark) = bytes[tail..].iter().position(|&byte| byte == CONTROL_Z) {
        bytes.truncate(tail + mark);
    }

    // Where lines end in line feeds, a lone carriage return is data, perhaps inside a string.
    let returns_end_lines = !bytes.strip_suffix(b"\n").unwrap_or(&bytes).contains(&b'\n');
    let plain = |(index, &byte): (usize, &u8)| match byte {
        b'\r' if bytes.get(index + 1) == Some(&b'\n') => None,
        b'\r' if returns_end_lines => Some(b'\n'),
        _ => Some(byte),
    };
    let mut text =
        if bytes.contains(&b'\r') { bytes.iter().enumerate().filter_map(plain).collect() } else { bytes };
    if text.last().is_some_and(|&last| last != b'\n') {
        text.push(b'\n');
    }
    text
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Vec<u8> {
    let units: Vec<u16> = bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect();
    String::from_utf16_lossy(&units).into_bytes()
}
