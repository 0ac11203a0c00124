//! The operations on arrays. Each is a function of the prelude, which gives its meaning on lists.

use super::Function;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum ArrayOperation {
    FromList,
    ToList,
    Length,
    /// What the list ends in.
    End,
    Ref,
    Set,
    Make,
}

impl ArrayOperation {
    pub const ALL: [Self; 7] =
        [Self::FromList, Self::ToList, Self::Length, Self::End, Self::Ref, Self::Set, Self::Make];

    pub fn name(self) -> &'static str {
        match self {
            Self::FromList => "list->array",
            Self::ToList => "array->list",
            Self::Length => "array-length",
            Self::End => "array-end",
            Self::Ref => "array-ref",
            Self::Set => "array-set",
            Self::Make => "make-array",
        }
    }

    /// Whether it takes no array, and gives a new one.
    pub fn creates(self) -> bool {
        matches!(self, Self::FromList | Self::Make)
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|it| it.name() == name)
    }

    /// The operation that `function` gives the meaning of.
    pub fn meant_by(function: &Function) -> Option<Self> {
        if function.built_in { Self::named(function.name.as_str()) } else { None }
    }
}
