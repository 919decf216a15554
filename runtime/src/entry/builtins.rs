//! The C entries of the runtime's own built-ins. Nothing refers to them all, so the linker keeps only those that a
//! program calls.

use crate::builtin_entries;
use crate::builtins::posix::{self, accounts, descriptors, paths, processes, signals, status, time};
use crate::builtins::{
    analysis, arithmetic, classes, comparison, containers, conversions, errors, extended, files, foreign,
    frames, keyboard, keywords, mapping, math, numbers, patterns, programs, reflection, send_receive, sets,
    sorting, strings, structures, system, tabs, threads,
};
use crate::control::programs::narration;
use crate::control::{coexpression, embedding};
use crate::operations::{subscripts, windows};

iconlift_abi::icon_builtins!(builtin_entries);
iconlift_abi::window_keywords!(builtin_entries);
iconlift_abi::unicon_builtins!(builtin_entries);
iconlift_abi::pattern_builtins!(builtin_entries);
iconlift_abi::device_builtins!(builtin_entries);
iconlift_abi::posix_builtins!(builtin_entries);
iconlift_abi::signal_builtins!(builtin_entries);
iconlift_abi::foreign_builtins!(builtin_entries);
iconlift_abi::thread_builtins!(builtin_entries);
iconlift_abi::program_builtins!(builtin_entries);
iconlift_abi::narration_builtins!(builtin_entries);
