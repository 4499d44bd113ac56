//! The macro that declares a struct of options, and the options that several questions share.
//!
//! A new option reaches every front end by itself. One that shows more of the data than the question does
//! must be named by `demand` in `mcp/served.rs`. `search` and `sparql` route with the default of an option
//! of `route`, unless `routing_options!` passes it on.

/// Declares a struct of options, with its defaults, [`Options`](super::Options), JSON and schema.
///
/// ```text
/// options! {
///     /// The options of a question.
///     pub struct ExampleOptions {
///         /// The help of the option. Calls of methods of `Parameter` may follow the default.
///         k: usize = 10, min(1), served_max(1000);
///     }
///     with [sources timeout]
/// }
/// ```
///
/// `with` names shared options, each of which is defined by one rule below. `matching` brings the
/// field `synonyms` along, and `timeout` the field `cancel`. Those two cannot be given as text.
macro_rules! options {
    ($(#[$meta:meta])* pub struct $name:ident { $($own:tt)* } with [$($shared:ident)*]) => {
        $crate::settings::options::options!(@add [$($shared)*] { $(#[$meta])* $name } { $($own)* } {});
    };

    (@add [d_max $($rest:ident)*] $head:tt { $($done:tt)* } $others:tt) => {
        $crate::settings::options::options!(@add [$($rest)*] $head { $($done)*
            /// The most links to a match. The default, and the limit, is the index's.
            d_max: Option<u8> = None, served_max(8);
        } $others);
    };
    (@add [sources $($rest:ident)*] $head:tt { $($done:tt)* } $others:tt) => {
        $crate::settings::options::options!(@add [$($rest)*] $head { $($done)*
            /// Use exactly these sources, as if the others were not in the index.
            sources: Vec<String> = Vec::new();
            /// Work as if these sources were not in the index.
            exclude: Vec<String> = Vec::new();
        } $others);
    };
    (@add [lang $($rest:ident)*] $head:tt { $($done:tt)* } $others:tt) => {
        $crate::settings::options::options!(@add [$($rest)*] $head { $($done)*
            /// Show names in these languages, best first, and else in those of the index: de,en.
            lang: Vec<String> = Vec::new(), of_languages();
        } $others);
    };
    (@add [advise $($rest:ident)*] $head:tt { $($done:tt)* } $others:tt) => {
        $crate::settings::options::options!(@add [$($rest)*] $head { $($done)*
            /// Without a result, look for the largest part of the query that has a plan.
            advise: bool = false;
        } $others);
    };
    (@add [matching $($rest:ident)*] $head:tt { $($done:tt)* } { $($others:tt)* }) => {
        $crate::settings::options::options!(@add [$($rest)*] $head { $($done)*
            /// How keywords match words.
            matching: $crate::Matching = Default::default(), named("match"), value_name("HOW");
        } { $($others)*
            /// What [`Matching::Synonym`](crate::Matching::Synonym) looks keywords up in.
            synonyms: Option<std::sync::Arc<$crate::Synonyms>>;
        });
    };
    (@add [timeout $($rest:ident)*] $head:tt { $($done:tt)* } { $($others:tt)* }) => {
        $crate::settings::options::options!(@add [$($rest)*] $head { $($done)*
            /// Stop a query after this long: 500ms, 10s, 2min.
            timeout: std::time::Duration = std::time::Duration::from_secs(10);
        } { $($others)*
            /// Stops the query from another thread.
            cancel: $crate::Cancel;
        });
    };

    (@add [] { $(#[$meta:meta])* $name:ident } {$(
        $(#[doc = $doc:literal])+
        $field:ident: $type:ty = $default:expr $(, $method:ident($($argument:expr)?))*;
    )+} {$(
        $(#[$other_meta:meta])+
        $other:ident: $other_type:ty;
    )*}) => {
        $(#[$meta])*
        ///
        /// Start from the default, and set the fields that differ.
        #[derive(Clone, Debug)]
        #[non_exhaustive]
        pub struct $name {
            $(
                $(#[doc = $doc])+
                ///
                #[doc = concat!("Default: `", stringify!($default), "`.")]
                pub $field: $type,
            )+
            $($(#[$other_meta])+ pub $other: $other_type,)*
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: $default,)+ $($other: Default::default(),)* }
            }
        }

        impl $crate::settings::options::Options for $name {}

        impl $crate::settings::options::Fields for $name {
            fn declared() -> &'static [$crate::settings::options::Parameter] {
                static PARAMETERS: std::sync::LazyLock<Vec<$crate::settings::options::Parameter>> =
                    std::sync::LazyLock::new(|| {
                        let defaults = $name::default();
                        vec![$(
                            $crate::settings::options::Parameter::new(
                                stringify!($field),
                                &[$($doc),+],
                                &defaults.$field,
                            )$(.$method($($argument)?))*
                        ),+]
                    });
                &PARAMETERS
            }

            fn store(&mut self, name: &str, text: &str) -> bool {
                let mut names = Self::declared().iter().map(|parameter| parameter.name);
                $(if names.next() == Some(name) {
                    let value = $crate::settings::options::OptionValue::parse(text);
                    return value.map(|value| self.$field = value).is_some();
                })+
                false
            }

            fn values(&self) -> Vec<serde_json::Value> {
                vec![$($crate::settings::options::OptionValue::to_json(&self.$field)),+]
            }
        }

        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                $crate::settings::options::serialize(self, serializer)
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let object = serde::Deserialize::deserialize(deserializer)?;
                $crate::settings::options::from_json(object).map_err(serde::de::Error::custom)
            }
        }

        impl schemars::JsonSchema for $name {
            fn schema_name() -> std::borrow::Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
                $crate::settings::options::schema::<Self>()
            }
        }
    };
}

pub(crate) use options;
