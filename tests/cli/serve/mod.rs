//! Does `keyroute serve` answer as the commands do, refuse what it should, and keep answering?

mod access;
mod api;
mod endpoint;
mod generations;
mod log;
mod openapi;
mod protocol;
mod public;
pub mod standards;
