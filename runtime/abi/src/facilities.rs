//! The parts of the runtime that a program carries only if it can reach them.
//!
//! The compiler refers to a facility's rows and opener only in a program that names one of its functions or may
//! pass its letter to `open`. The linker drops what nothing refers to.

use crate::builtins::Flow;
use crate::{Builtin, Dialect, variants};

/// What an executable that can load C functions must let them call.
pub const FOREIGN_EXPORTS: [&str; 10] = [
    "alcexternal",
    "alcfile",
    "alcreal",
    "alcstr",
    "cnv_c_str",
    "cnv_int",
    "cnv_real",
    "cnv_str",
    "getdbl",
    "nulldesc",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Facility {
    /// 3D windows. The functions that draw in them belong to `Graphics`, and reach this only through a window.
    Space,
    Graphics,
    Messaging,
    Sql,
    Dbm,
    Compression,
    SecureSockets,
    Sockets,
    Signals,
    Foreign,
    Programs,
}

impl Facility {
    /// In the order in which they claim a mode that has the letters of several.
    pub const ALL: [Facility; 11] = {
        use Facility::*;
        [
            Space,
            Graphics,
            Messaging,
            Sql,
            Dbm,
            Compression,
            SecureSockets,
            Sockets,
            Signals,
            Foreign,
            Programs,
        ]
    };

    fn rows(self) -> &'static [Builtin] {
        match self {
            Facility::Graphics => crate::graphics_builtins!(variants),
            Facility::Sql => crate::sql_builtins!(variants),
            Facility::Sockets => crate::socket_builtins!(variants),
            Facility::Signals => crate::signal_builtins!(variants),
            Facility::Foreign => crate::foreign_builtins!(variants),
            Facility::Programs => crate::program_builtins!(variants),
            _ => &[],
        }
    }

    /// The symbol of the function that `open` calls, which `opener!` in the runtime defines.
    pub fn opener(self) -> Option<&'static str> {
        match self {
            Facility::Space => Some("iconlift_open_3d_window"),
            Facility::Graphics => Some("iconlift_open_window"),
            Facility::Messaging => Some("iconlift_open_messaging"),
            Facility::Sql => Some("iconlift_open_sql"),
            Facility::Dbm => Some("iconlift_open_dbm"),
            Facility::Compression => Some("iconlift_open_compressed"),
            Facility::SecureSockets => Some("iconlift_open_secure_socket"),
            Facility::Sockets => Some("iconlift_open_socket"),
            Facility::Signals | Facility::Foreign | Facility::Programs => None,
        }
    }

    fn letters(self, dialect: Dialect) -> &'static [u8] {
        match (self, dialect) {
            (Facility::Graphics, _) => b"gx",
            (_, Dialect::Icon) | (Facility::Signals | Facility::Foreign | Facility::Programs, _) => b"",
            (Facility::Space, _) => b"gx",
            (Facility::Messaging, _) => b"m",
            (Facility::Sql, _) => b"o",
            (Facility::Dbm, _) => b"d",
            (Facility::Compression, _) => b"z",
            (Facility::SecureSockets | Facility::Sockets, _) => b"n",
        }
    }

    /// The facility that serves a mode of `open`.
    pub fn of_mode(mode: &[u8], dialect: Dialect) -> Option<Facility> {
        let has_any =
            |letters: &[u8]| mode.iter().any(|letter| letters.contains(&letter.to_ascii_lowercase()));
        let claims = |facility: &Facility| match facility {
            _ if !has_any(facility.letters(dialect)) => false,
            Facility::Space => has_any(b"l"),
            Facility::SecureSockets => has_any(b"e"),
            _ => true,
        };
        Self::ALL.into_iter().find(claims)
    }

    pub fn of_builtin(builtin: Builtin) -> Option<Facility> {
        if builtin.row().flow == Flow::Drawn {
            return Some(Facility::Graphics);
        }
        Self::ALL.into_iter().find(|facility| facility.rows().contains(&builtin))
    }

    /// Whether its code is in the core archive, or only in the full one.
    pub fn is_in_core(self) -> bool {
        matches!(self, Facility::Signals | Facility::Foreign | Facility::Programs)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Facilities(u16);

impl Facilities {
    pub fn insert(&mut self, facility: Facility) {
        self.0 |= 1 << facility as u16;
        match facility {
            Facility::Space => self.insert(Facility::Graphics),
            Facility::SecureSockets => self.insert(Facility::Sockets),
            _ => {}
        }
    }

    /// Adds all that some mode of `open` reaches, but for graphics: many library procedures pass a mode on, and a
    /// program that wants a window spells its mode or draws in it.
    pub fn insert_openers(&mut self, dialect: Dialect) {
        let opens =
            |facility: &Facility| facility.opener().is_some() && !facility.letters(dialect).is_empty();
        Facility::ALL
            .into_iter()
            .filter(opens)
            .filter(|&facility| !matches!(facility, Facility::Space | Facility::Graphics))
            .for_each(|facility| self.insert(facility));
    }

    pub fn contains(self, facility: Facility) -> bool {
        self.0 >> facility as u16 & 1 != 0
    }

    pub fn iter(self) -> impl Iterator<Item = Facility> {
        Facility::ALL.into_iter().filter(move |&facility| self.contains(facility))
    }

    pub fn are_in_core(self) -> bool {
        self.iter().all(Facility::is_in_core)
    }

    /// Whether some file may act as a table or a list.
    pub fn have_containers(self) -> bool {
        [Facility::Messaging, Facility::Sql, Facility::Dbm, Facility::Sockets]
            .into_iter()
            .any(|facility| self.contains(facility))
    }
}
