//! Choices that have a name on the command line.

/// A name that is not one of the choices.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("unknown name `{name}`: use one of {}", known.join(", "))]
#[non_exhaustive]
pub struct UnknownName {
    /// What was given.
    pub name: String,
    /// What could have been.
    pub known: Vec<&'static str>,
}

impl UnknownName {
    /// The choice with a name.
    #[doc(hidden)]
    pub fn choose<T: Copy>(name: &str, choices: &[(&'static str, T)]) -> Result<T, Self> {
        let unknown = || Self { name: name.into(), known: choices.iter().map(|(known, _)| *known).collect() };
        choices.iter().find(|(known, _)| *known == name).map(|(_, choice)| *choice).ok_or_else(unknown)
    }
}

macro_rules! named_enum {
    ($(#[$meta:meta])* $name:ident { $($(#[$inner:meta])* $variant:ident = $text:literal,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$inner])* $variant,)*
        }

        impl $name {
            /// Every choice.
            pub const ALL: &'static [Self] = &[$(Self::$variant),*];

            /// Its name, as `parse` takes it.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $text,)*
                }
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::UnknownName;

            fn from_str(name: &str) -> Result<Self, Self::Err> {
                $crate::UnknownName::choose(name, &[$(($text, Self::$variant)),*])
            }
        }
    };
}
pub(crate) use named_enum;
