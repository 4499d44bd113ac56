//! Does a program that was written against an earlier release still compile, and get its results?
//!
//! Each release has one module, which uses what the manual of that release showed. What a module checks
//! is never changed. Only a lint that a later version raises may be allowed in it.

// The releases were used with their default features.
#![cfg(feature = "cli")]

mod release_8c42035;
mod release_8dfb59e;
