//! Carries options, results and errors between Python and the library.

use keyroute::{ErrorKind, Options};
use pyo3::prelude::*;
use serde::Serialize;

mod raised {
    pyo3::import_exception!(keyroute.errors, Error);
    pyo3::import_exception!(keyroute.errors, InputError);
    pyo3::import_exception!(keyroute.errors, IoError);
    pyo3::import_exception!(keyroute.errors, CorruptionError);
    pyo3::import_exception!(keyroute.errors, VersionError);
    pyo3::import_exception!(keyroute.errors, StoppedError);
}

/// The exception for an error's kind.
pub(crate) fn exception(error: keyroute::Error) -> PyErr {
    let message = error.to_string();
    match error.kind() {
        ErrorKind::Input => raised::InputError::new_err(message),
        ErrorKind::Io => raised::IoError::new_err(message),
        ErrorKind::Corruption => raised::CorruptionError::new_err(message),
        ErrorKind::Version => raised::VersionError::new_err(message),
        ErrorKind::Stopped => raised::StoppedError::new_err(message),
        _ => raised::Error::new_err(message),
    }
}

pub(crate) fn bad_input(message: impl ToString) -> PyErr {
    raised::InputError::new_err(message.to_string())
}

pub(crate) fn from_json<O: Options>(options: &str) -> PyResult<O> {
    // By way of a value, the message names the option and no column of a text that the user never saw.
    serde_json::from_value(serde_json::from_str(options).map_err(bad_input)?).map_err(bad_input)
}

pub(crate) fn to_json(result: &impl Serialize) -> PyResult<String> {
    serde_json::to_string(result).map_err(|cause| raised::Error::new_err(cause.to_string()))
}

pub(crate) fn threads(count: Option<i64>) -> PyResult<Option<usize>> {
    let checked = |count| usize::try_from(count).ok().filter(|&count| count > 0);
    let refusal = || bad_input("`threads` must be at least 1");
    count
        .map(|count| checked(count).ok_or_else(refusal))
        .transpose()
}

pub(crate) fn memory(amount: Option<String>) -> PyResult<Option<u64>> {
    let bytes = |amount: String| amount.parse().ok().map(|bytesize::ByteSize(bytes)| bytes);
    let refusal = || bad_input("`memory` must be at least 1 MiB, in bytes or as in \"4GiB\"");
    amount
        .map(|it| bytes(it).filter(|&it| it >= 1 << 20).ok_or_else(refusal))
        .transpose()
}
