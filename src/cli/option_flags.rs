//! Turns the library's description of some options into flags, and those flags into options.

use std::marker::PhantomData;

use clap::builder::{PossibleValue, PossibleValuesParser};
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Command};
use itertools::Itertools;

use crate::{Options, Parameter, ValueKind};

/// These options have no flag, because each command decides them.
const SET_BY_COMMANDS: [&str; 1] = ["advise"];

/// The flags of all the options in `T`.
#[derive(Debug)]
pub(super) struct OptionFlags<T> {
    /// The name and text of each option that the user gave.
    given: Vec<(&'static str, String)>,
    options: PhantomData<T>,
}

impl<T: Options> OptionFlags<T> {
    pub fn read(&self) -> crate::Result<T> {
        let mut options = T::default();
        for (name, text) in &self.given {
            options.set(name, text)?;
        }
        Ok(options)
    }

    /// The text that the user gave for an option.
    pub fn given(&self, name: &str) -> Option<&str> {
        let found = self.given.iter().find(|(given, _)| *given == name);
        found.map(|(_, text)| text.as_str())
    }

    fn parameters() -> impl Iterator<Item = &'static Parameter> {
        let all = T::parameters().iter();
        all.filter(|parameter| !SET_BY_COMMANDS.contains(&parameter.name))
    }
}

fn flag(parameter: &'static Parameter) -> Arg {
    let without_full_stop = |help: &str| help.trim_end_matches('.').to_owned();
    let flag = Arg::new(parameter.name).help(without_full_stop(&parameter.help));
    let flag = match parameter.name.chars().exactly_one() {
        Ok(letter) => flag.short(letter),
        // clap wants names that live as long as the process.
        Err(_) => flag.long(&*parameter.name.replace('_', "-").leak()),
    };
    if parameter.kind == ValueKind::Switch {
        return flag.action(ArgAction::SetTrue);
    }
    let flag = flag
        .value_name(parameter.value_name)
        .default_values(parameter.default.as_deref());
    match &parameter.kind {
        ValueKind::Choice(choices) => {
            let values = choices.iter().map(|choice| {
                PossibleValue::new(choice.name.as_str()).help(without_full_stop(&choice.help))
            });
            flag.ignore_case(true)
                .value_parser(PossibleValuesParser::new(values))
        }
        ValueKind::Names | ValueKind::Languages => flag.action(ArgAction::Append),
        ValueKind::Text => flag.allow_hyphen_values(true),
        _ => flag.value_parser(|text: &str| {
            if parameter.accepts(text) {
                Ok(text.to_owned())
            } else {
                Err(format!("give {}", parameter.expected()))
            }
        }),
    }
}

impl<T: Options> clap::Args for OptionFlags<T> {
    fn augment_args(command: Command) -> Command {
        command.args(Self::parameters().map(flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<T: Options> clap::FromArgMatches for OptionFlags<T> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let is_given = |parameter: &&Parameter| {
            matches.value_source(parameter.name) == Some(ValueSource::CommandLine)
        };
        let given = Self::parameters().filter(is_given).map(|parameter| {
            // A list may be given in several flags, and a switch has the value `true`.
            let values = matches.get_raw(parameter.name).into_iter().flatten();
            let text = values.map(|value| value.to_string_lossy()).join(",");
            (parameter.name, text)
        });
        Ok(Self {
            given: given.collect(),
            options: PhantomData,
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
