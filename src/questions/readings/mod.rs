//! Reads a question as a query, and runs that exactly.

mod reading;
mod run;
