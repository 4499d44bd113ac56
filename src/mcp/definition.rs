//! What a tool is called, what it takes, and how the protocol describes that.

use rmcp::model::{Tool, ToolAnnotations};
use serde_json::{Map, json};

use super::served::Exposure;
use crate::Parameter;

const MAX_ROWS: u64 = 10_000;

/// What a client is told of one tool.
pub(super) struct Definition {
    pub name: &'static str,
    pub title: &'static str,
    pub description: &'static str,
    /// The argument that is not an option.
    pub argument: Argument,
    pub options: fn() -> &'static [Parameter],
    /// How much it gives away, whatever its options.
    pub exposure: Exposure,
}

pub(super) struct Argument {
    pub name: &'static str,
    pub help: &'static str,
    pub is_list: bool,
    pub is_required: bool,
}

/// An argument that is one text, and has to be given.
pub(super) const fn text(name: &'static str, help: &'static str) -> Argument {
    Argument {
        name,
        help,
        is_list: false,
        is_required: true,
    }
}

impl Definition {
    /// The options that a client may set, with a server's limits.
    pub(super) fn options(&self) -> impl Iterator<Item = Parameter> + use<> {
        let served = (self.options)().iter().filter(|option| option.served);
        served.map(|option| {
            let mut option = option.clone();
            if option.name == "k" {
                option.served_max.get_or_insert(MAX_ROWS);
            }
            option.as_served()
        })
    }

    pub(super) fn as_tool(&self) -> Tool {
        let Argument {
            name,
            help,
            is_list,
            is_required,
        } = self.argument;
        let mut own = json!({"type": "string", "description": help});
        if is_list {
            own = json!({"type": "array", "items": {"type": "string"}, "description": help});
        }
        let options = self
            .options()
            .map(|option| (option.name.to_owned(), option.schema()));
        let properties = Map::from_iter([(name.to_owned(), own)].into_iter().chain(options));
        let schema = [
            ("type", json!("object")),
            ("properties", properties.into()),
            (
                "required",
                json!(Vec::from_iter(is_required.then_some(name))),
            ),
            ("additionalProperties", json!(false)),
        ];
        let hints = ToolAnnotations::new()
            .read_only(true)
            .destructive(false)
            .idempotent(true)
            .open_world(false);
        Tool::new(
            self.name,
            self.description,
            Map::from_iter(schema.map(|(key, value)| (key.to_owned(), value))),
        )
        .with_title(self.title)
        .with_annotations(hints)
    }
}
