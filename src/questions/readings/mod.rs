//! Reads a question as a query, and runs that exactly.

mod reading;
mod run;
mod sparql;
mod wording;

#[cfg(test)]
mod tests;
