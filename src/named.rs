//! Enums that users type by name, in flags and pipeline files alike.

/// An enum with one lower-case name for each variant.
pub(crate) trait Named: Copy + PartialEq + 'static {
    const NAMES: &'static [(&'static str, Self)];

    fn name(self) -> &'static str {
        Self::NAMES.iter().find(|(_, value)| *value == self).map_or("", |(name, _)| name)
    }

    /// Ignores letter case. The error lists the names.
    fn from_name(text: &str) -> Result<Self, String> {
        let found = Self::NAMES.iter().find(|(name, _)| name.eq_ignore_ascii_case(text.trim()));
        found.map(|&(_, value)| value).ok_or_else(|| {
            let names: Vec<_> = Self::NAMES.iter().map(|&(name, _)| name).collect();
            format!("{text:?} is not one of {}", names.join(", "))
        })
    }
}

/// Implements [`Named`] and `Display`.
macro_rules! named {
    ($kind:ty { $($variant:ident = $name:literal),+ $(,)? }) => {
        impl $crate::named::Named for $kind {
            const NAMES: &'static [(&'static str, Self)] = &[$(($name, Self::$variant)),+];
        }

        impl std::fmt::Display for $kind {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                formatter.pad($crate::named::Named::name(*self))
            }
        }
    };
}
pub(crate) use named;
