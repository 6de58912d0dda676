//! Polynomials in few variables, packed into one list of words.
#![allow(dead_code)]

mod digits;
mod merge;
mod terms;
