//! A program written against release 0.1. Add to it, and never change what it has.

mod names;
mod touching;
mod walking;
