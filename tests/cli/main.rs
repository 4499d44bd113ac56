//! Does the real binary do what the manual says, from its arguments to its exit code?

mod batch;
mod endpoints;
mod errors;
mod eval;
mod extras;
mod formats;
mod http;
mod index;
mod init;
mod limits;
mod manual;
mod matching;
mod nodes;
mod output;
mod page;
mod paths;
mod route;
mod sample;
mod schedule;
mod search;
mod serve;
mod servers;
mod sources;
mod sparql;
mod support;
mod survival;
