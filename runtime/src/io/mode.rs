//! The letters of `open`'s second argument.

use std::ffi::c_int;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Mode {
    pub read: bool,
    pub write: bool,
    pub append: bool,
    pub create: bool,
    pub pipe: bool,
    /// Only a newline ends a line; otherwise a return does too, with or without a newline after it.
    pub untranslated: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Unsupported {
    Window,
    Invalid,
}

impl Mode {
    pub fn parse(letters: &[u8]) -> Result<Mode, Unsupported> {
        let mut mode = Mode::default();
        for letter in letters {
            match letter.to_ascii_lowercase() {
                b'r' => mode.read = true,
                b'w' => mode.write = true,
                b'b' => (mode.read, mode.write) = (true, true),
                b'a' => (mode.append, mode.write) = (true, true),
                b'c' => (mode.create, mode.write) = (true, true),
                b'p' => mode.pipe = true,
                b't' => mode.untranslated = false,
                b'u' => mode.untranslated = true,
                b'g' | b'x' => return Err(Unsupported::Window),
                _ => return Err(Unsupported::Invalid),
            }
        }
        mode.read |= !mode.write;
        if mode.pipe && (mode.read == mode.write || mode.append || mode.create) {
            return Err(Unsupported::Invalid);
        }
        Ok(mode)
    }

    pub fn appends(self) -> bool {
        self.append && !self.create
    }

    pub fn flags(self) -> c_int {
        let access = match (self.read, self.write) {
            (true, true) => libc::O_RDWR,
            (true, false) => libc::O_RDONLY,
            (false, _) => libc::O_WRONLY,
        };
        if self.appends() {
            access | libc::O_CREAT | libc::O_APPEND
        } else if self.create || !self.read {
            access | libc::O_CREAT | libc::O_TRUNC
        } else {
            access
        }
    }
}

#[cfg(test)]
mod tests {
    use libc::{O_APPEND, O_CREAT, O_RDONLY, O_RDWR, O_TRUNC, O_WRONLY};

    use super::*;

    #[test]
    fn letters_choose_flags() {
        let flags = |letters: &str| Mode::parse(letters.as_bytes()).map(Mode::flags);
        assert_eq!(flags(""), Ok(O_RDONLY));
        assert_eq!(flags("W"), Ok(O_WRONLY | O_CREAT | O_TRUNC));
        assert_eq!(flags("b"), Ok(O_RDWR));
        assert_eq!(flags("ra"), Ok(O_RDWR | O_CREAT | O_APPEND));
        assert_eq!(flags("bca"), Ok(O_RDWR | O_CREAT | O_TRUNC));
        assert_eq!(flags("g?"), Err(Unsupported::Window));
        for invalid in ["?g", "pb", "pa"] {
            assert_eq!(flags(invalid), Err(Unsupported::Invalid));
        }
    }
}
