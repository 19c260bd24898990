//! A program written against each release. Add to it, and never change what it has.

mod names;
mod second;
mod touching;
mod walking;
