//! The manual page and shell completions, made from the options.

use super::options::{Generated, Options};
use clap::CommandFactory;
use clap_complete::Shell;
use std::io;

/// The sections that the options do not give.
const CLOSING_SECTIONS: &str = include_str!("manual.roff");

pub fn generate(what: Generated) -> io::Result<Vec<u8>> {
    let (mut command, mut text) = (Options::command(), Vec::new());
    let shell = match what {
        Generated::Bash => Shell::Bash,
        Generated::Zsh => Shell::Zsh,
        Generated::Fish => Shell::Fish,
        Generated::Reference => return Ok(crate::reference::page().into_bytes()),
        Generated::Man => {
            let page = clap_mangen::Man::new(command);
            page.render_title(&mut text)?;
            page.render_name_section(&mut text)?;
            page.render_synopsis_section(&mut text)?;
            page.render_options_section(&mut text)?;
            text.extend(CLOSING_SECTIONS.bytes());
            return Ok(text);
        }
    };
    clap_complete::generate(shell, &mut command, "iconlift", &mut text);
    Ok(text)
}
