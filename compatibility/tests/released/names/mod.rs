//! Every public path of the releases, with its signature, fields, variants and usual traits, as their
//! documentation lists them. This need only compile. What is generic is used by the program's other parts.
#![allow(unused, clippy::all, reason = "nothing here is run")]

use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::marker::PhantomData;
use std::path::{Path, PathBuf};
use std::str::FromStr;

fn type_of<T>(_: &T) -> PhantomData<T> {
    PhantomData
}

macro_rules! field {
    ($owner:ty, $name:tt: $type:ty) => {
        let _ = |owner: $owner| -> PhantomData<$type> { type_of(&owner.$name) };
    };
}

macro_rules! implements {
    ($type:ty: $($traits:tt)*) => {{
        fn check<T: $($traits)*>() {}
        check::<$type>();
    }};
}

mod bevy_plugin;
mod deform;
mod device;
mod mesh;
mod runtime;
mod second;
mod walk;
