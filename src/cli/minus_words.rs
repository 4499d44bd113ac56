//! How does `-word` reach `keyroute ask` as text, when it looks like a run of short flags?
//!
//! clap can let a list of arguments start with hyphens, but then takes every later flag, and every
//! misspelt one, for text too. So such words are hidden from it instead, behind a space.

use std::ffi::OsString;

use clap::Command;

/// The command whose arguments are text.
const COMMAND: &str = "ask";

/// Puts a space before each argument of `ask` that has one hyphen and is no short flag.
pub(super) fn hide(mut arguments: Vec<OsString>, definition: fn() -> Command) -> Vec<OsString> {
    if !arguments.iter().any(|argument| argument == COMMAND) {
        return arguments;
    }
    let root = &definition();
    let mut command = None;
    let mut rest = arguments.iter_mut().skip(1);
    while let Some(argument) = rest.next() {
        let text = argument.to_string_lossy().into_owned();
        let mut flags = [root]
            .into_iter()
            .chain(command)
            .flat_map(Command::get_arguments);
        if text == "--" {
            break;
        } else if !text.starts_with('-') || text == "-" {
            if command.is_none() {
                if text != COMMAND {
                    break;
                }
                command = root.find_subcommand(COMMAND);
            }
        } else if let Some(name) = text.strip_prefix("--") {
            if flags.any(|flag| flag.get_long() == Some(name) && flag.get_action().takes_values()) {
                rest.next();
            }
        } else {
            let mut letters = text[1..].chars();
            let letter = letters.next();
            let attached = letters.as_str();
            let flag = flags.find(|flag| flag.get_short() == letter);
            let takes_value = flag.is_some_and(|flag| flag.get_action().takes_values());
            let is_value =
                attached.starts_with('=') || attached.bytes().all(|b| b.is_ascii_digit());
            // clap adds `-h` only when it parses.
            let is_switch = text == "-h" || (flag.is_some() && attached.is_empty());
            if takes_value && attached.is_empty() {
                rest.next();
            } else if command.is_some() && !is_switch && !(takes_value && is_value) {
                let mut hidden = OsString::from(" ");
                hidden.push(&*argument);
                *argument = hidden;
            }
        }
    }
    arguments
}

/// An argument as it was typed.
pub(super) fn restore(argument: &str) -> &str {
    let hidden = argument.strip_prefix(' ');
    hidden
        .filter(|word| word.starts_with('-'))
        .unwrap_or(argument)
}
