//! Checks the arguments of a call, and makes a reply that fits a model's context.

use std::sync::Arc;

use itertools::Itertools;
use rmcp::model::CallToolResult;
use serde::Serialize;
use serde_json::{Map, Value};

use super::definition::Definition;
use super::{ServedOptions, Tools, check_timeout};
use crate::{Cancel, Error, ErrorKind, Index, Parameter, split_keywords};

/// A larger reply is made again with fewer results. The second limit holds when the caller has set `k`.
const MAX_BYTES: usize = 32 << 10;
const MAX_BYTES_ASKED_FOR: usize = 256 << 10;

/// One call of a tool, whose options are within the server's limits.
pub(super) struct Call<'a> {
    tool: &'static Definition,
    pub server: &'a Tools,
    pub index: Arc<Index>,
    pub cancel: Cancel,
    pub argument: Option<Value>,
    options: Map<String, Value>,
}

/// The function that answers the calls of one tool.
pub(super) type Handler = fn(&Call<'_>) -> Result<Page, Refusal>;

/// Why a call has no result.
pub(super) enum Refusal {
    /// Words that are meant for the client.
    Message(String),
    /// An error of the library, which may say more than the client may know.
    Library(Error),
}

impl From<String> for Refusal {
    fn from(message: String) -> Self {
        Self::Message(message)
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Library(error)
    }
}

/// A result, with a hint for the model's next step.
pub(super) struct Page {
    value: Value,
    /// How many answers, plans or rows it has.
    count: usize,
    hint: Option<String>,
}

impl Page {
    pub(super) fn new(result: &impl Serialize, count: usize) -> Result<Self, String> {
        let value = serde_json::to_value(result).map_err(|cause| cause.to_string())?;
        Ok(Self {
            value,
            count,
            hint: None,
        })
    }

    /// Says how to get the next page, if there is `more` after this one, which starts at `offset`.
    pub(super) fn next(mut self, more: bool, offset: usize) -> Self {
        self.hint = more.then(|| {
            format!(
                "There is more. For the next page, call again with offset={}.",
                offset + self.count
            )
        });
        self
    }

    pub(super) fn if_empty(mut self, hint: &str) -> Self {
        if self.count == 0 {
            self.hint = Some(hint.to_owned());
        }
        self
    }
}

impl<'a> Call<'a> {
    pub(super) fn new(
        tool: &'static Definition,
        server: &'a Tools,
        mut options: Map<String, Value>,
        cancel: Cancel,
    ) -> Result<Self, String> {
        if tool.exposure > server.clearance {
            return Err(format!(
                "`{}` is only for the server's owner, who has its token. Use `ask` or `sparql` instead",
                tool.name
            ));
        }
        options.retain(|_, value| Parameter::text_of(value).is_some());
        let argument = options.remove(tool.argument.name);
        let known = tool.options().collect_vec();
        for (name, value) in &options {
            let Some(option) = known.iter().find(|option| option.name == name) else {
                let mut names = [tool.argument.name]
                    .into_iter()
                    .chain(known.iter().map(|option| option.name));
                return Err(format!(
                    "`{}` has no argument `{name}`; it takes {}",
                    tool.name,
                    names.join(", ")
                ));
            };
            let text = Parameter::text_of(value).unwrap_or_default();
            if !option.accepts(&text) {
                return Err(format!("`{name}` must be {}", option.expected()));
            }
            if name == "timeout" {
                check_timeout(&text, server.timeout)?;
            }
        }
        if known.iter().any(|option| option.name == "timeout") {
            let usual = humantime::format_duration(server.timeout).to_string();
            options.entry("timeout").or_insert(usual.into());
        }
        Ok(Self {
            tool,
            server,
            index: (server.index)()?,
            cancel,
            argument,
            options,
        })
    }

    /// The options of the call, unless they ask for more than the client may have.
    pub(super) fn options<O: ServedOptions>(&self) -> Result<O, String> {
        let mut options: O = serde_json::from_value(self.options.clone().into())
            .map_err(|cause| cause.to_string())?;
        options.attach(self.cancel.clone(), self.server.synonyms.clone());
        match options.demand() {
            Some(demand) if demand.exposure > self.server.clearance => Err(format!(
                "{} is only for the server's owner, who has its token",
                demand.option
            )),
            _ => Ok(options),
        }
    }

    /// What the client is told of an error, with the tool in place of the command that it advises.
    fn advise(&self, refusal: Refusal) -> String {
        let error = match refusal {
            Refusal::Message(message) => return message,
            Refusal::Library(error) => error,
        };
        let message = error.to_string();
        if matches!(error.kind(), ErrorKind::Input | ErrorKind::Stopped) {
            return message.replace("`keyroute status`", "the tool `sources`");
        }
        tracing::error!(event = "tool_failed", tool = self.tool.name, "{message}");
        self.server.clearance.failure(&message).to_owned()
    }

    fn missing(&self) -> String {
        format!(
            "give `{}`. {}",
            self.tool.argument.name, self.tool.argument.help
        )
    }

    pub(super) fn text(&self) -> Result<&str, String> {
        self.argument
            .as_ref()
            .and_then(Value::as_str)
            .ok_or_else(|| self.missing())
    }

    /// The keywords, from a list or from one text.
    pub(super) fn keywords(&self) -> Result<Vec<String>, String> {
        match self.argument.clone() {
            Some(Value::String(text)) => split_keywords(&text).map_err(|cause| cause.to_string()),
            other => serde_json::from_value(other.into()).map_err(|_| self.missing()),
        }
    }

    pub(super) fn reply(mut self, handler: Handler) -> Result<CallToolResult, String> {
        let limit = if self.options.contains_key("k") {
            MAX_BYTES_ASKED_FOR
        } else {
            MAX_BYTES
        };
        let mut is_cut = false;
        loop {
            let Page {
                mut value,
                count,
                hint,
            } = handler(&self).map_err(|refusal| self.advise(refusal))?;
            let bytes = value.to_string().len();
            if bytes > limit && count > 1 {
                self.options.insert(
                    "k".to_owned(),
                    (count * limit / bytes).clamp(1, count * 3 / 4).into(),
                );
                is_cut = true;
            } else if bytes > MAX_BYTES_ASKED_FOR {
                return Err(format!(
                    "one result alone has {} KiB; ask for less of it, as with SUBSTR in `query`",
                    bytes >> 10
                ));
            } else {
                let cut = || {
                    format!(
                        "Only the first {count} are shown, to keep the reply small. Set `k` for more."
                    )
                };
                // Some clients give the model only the structured content, so the hint is part of it.
                if let Some(hint) = hint.or_else(|| is_cut.then(cut)) {
                    value["hint"] = hint.into();
                }
                return Ok(CallToolResult::structured(value));
            }
        }
    }
}
