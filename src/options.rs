//! One table per set of options. Its flags, pipeline keys, recorded parameters, cache key and list
//! of files all derive from that table, so they cannot disagree.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::path::PathBuf;

use serde_json::{Value, json};

use crate::named::Named;

/// A struct whose fields are options.
pub(crate) trait Options {
    /// One setting per field, in the order in which they are recorded. Take the struct apart with
    /// no `..`, under `#[deny(unused_variables)]`: a field that is left out then fails to compile.
    fn table(&mut self) -> Vec<Setting<'_>>;
}

/// One option, tied to its field.
pub(crate) struct Setting<'a> {
    /// The pipeline key. The flag is the same with hyphens.
    pub key: &'static str,
    /// What help calls its value.
    pub value_name: &'static str,
    pub help: &'static str,
    pub field: &'a mut dyn Field,
    /// Whether a path here is to be written. Any other path is read.
    pub is_written: bool,
    /// What messages call the file.
    pub holds: &'static str,
    /// In the help, if it has one of its own.
    pub heading: Option<&'static str>,
}

impl<'a> Setting<'a> {
    pub fn new(key: &'static str, value_name: &'static str, field: &'a mut dyn Field, help: &'static str) -> Self {
        Self { key, value_name, help, field, is_written: false, holds: key, heading: None }
    }

    pub fn under(self, heading: &'static str) -> Self {
        Self { heading: Some(heading), ..self }
    }

    pub fn written(self) -> Self {
        Self { is_written: true, ..self }
    }

    pub fn holding(self, holds: &'static str) -> Self {
        Self { holds, ..self }
    }

    /// The files that this option makes a run read.
    pub fn files(&mut self) -> Vec<&mut PathBuf> {
        if self.is_written { Vec::new() } else { self.field.paths() }
    }
}

/// As recorded in reports and the manifest. An option that is not set is null.
pub(crate) fn parameters(options: &(impl Options + Clone)) -> Value {
    options.clone().table().iter().map(|setting| (setting.key, setting.field.recorded())).collect()
}

/// All that a front end in another language needs, to offer `defaults` as parameters of its own.
pub(crate) fn described(mut defaults: impl Options) -> Vec<Value> {
    let describe = |Setting { key, value_name, help, field, is_written, .. }: Setting| {
        let (form, choices) = match field.form() {
            Form::Switch => ("switch", None),
            Form::Count => ("count", None),
            Form::Number => ("number", None),
            Form::Numbers(_) | Form::Counts => ("numbers", None),
            Form::Text => ("text", None),
            Form::Path => (if is_written { "output" } else { "input" }, None),
            Form::Choice(names) => ("choice", Some(names)),
        };
        json!({
            "key": key,
            "value_name": value_name,
            "help": help,
            "form": form,
            "choices": choices,
            "default": Some(field.recorded()).filter(|default| default != ""),
            "is_repeated": field.is_repeated(),
        })
    };
    defaults.table().into_iter().map(describe).collect()
}

/// The files that `options` name for reading.
pub(crate) fn files(options: &(impl Options + Clone)) -> Vec<PathBuf> {
    options.clone().table().iter_mut().flat_map(Setting::files).map(|file| file.clone()).collect()
}

/// How a value is written on a command line and in a pipeline file.
pub(crate) enum Form {
    /// A flag with no value, or `true`.
    Switch,
    Count,
    Number,
    /// So many numbers, with commas between.
    Numbers(usize),
    /// Any number of counts, with commas between.
    Counts,
    Text,
    Path,
    Choice(Vec<&'static str>),
}

/// The type of an option's value.
pub(crate) trait Type: Sized {
    fn form() -> Form;

    fn parse(text: &OsStr) -> Result<Self, String>;

    fn recorded(&self) -> Value;

    fn path(&mut self) -> Option<&mut PathBuf> {
        None
    }
}

/// Where an option's value is kept: in a [`Type`], or in an `Option` or a `Vec` of one.
pub(crate) trait Field {
    fn form(&self) -> Form;

    /// Says whether [`Self::set`] would take a text.
    fn checker(&self) -> fn(&OsStr) -> Result<(), String>;

    fn set(&mut self, text: &OsStr) -> Result<(), String>;

    fn recorded(&self) -> Value;

    fn paths(&mut self) -> Vec<&mut PathBuf>;

    fn is_repeated(&self) -> bool {
        false
    }
}

impl<T: Type> Field for T {
    fn form(&self) -> Form {
        T::form()
    }

    fn checker(&self) -> fn(&OsStr) -> Result<(), String> {
        |text| T::parse(text).map(drop)
    }

    fn set(&mut self, text: &OsStr) -> Result<(), String> {
        T::parse(text).map(|value| *self = value)
    }

    fn recorded(&self) -> Value {
        Type::recorded(self)
    }

    fn paths(&mut self) -> Vec<&mut PathBuf> {
        Vec::from_iter(self.path())
    }
}

impl<T: Type> Field for Option<T> {
    fn form(&self) -> Form {
        T::form()
    }

    fn checker(&self) -> fn(&OsStr) -> Result<(), String> {
        |text| T::parse(text).map(drop)
    }

    fn set(&mut self, text: &OsStr) -> Result<(), String> {
        T::parse(text).map(|value| *self = Some(value))
    }

    fn recorded(&self) -> Value {
        self.as_ref().map_or(Value::Null, Type::recorded)
    }

    fn paths(&mut self) -> Vec<&mut PathBuf> {
        self.iter_mut().filter_map(Type::path).collect()
    }
}

/// A flag that may be repeated.
impl<T: Type> Field for Vec<T> {
    fn form(&self) -> Form {
        T::form()
    }

    fn checker(&self) -> fn(&OsStr) -> Result<(), String> {
        |text| T::parse(text).map(drop)
    }

    fn set(&mut self, text: &OsStr) -> Result<(), String> {
        T::parse(text).map(|value| self.push(value))
    }

    fn recorded(&self) -> Value {
        if self.is_empty() { Value::Null } else { self.iter().map(Type::recorded).collect() }
    }

    fn paths(&mut self) -> Vec<&mut PathBuf> {
        self.iter_mut().filter_map(Type::path).collect()
    }

    fn is_repeated(&self) -> bool {
        true
    }
}

fn parsed<T: std::str::FromStr<Err: std::fmt::Display>>(text: &OsStr) -> Result<T, String> {
    text.to_str().ok_or("it is not UTF-8")?.parse().map_err(|error: T::Err| error.to_string())
}

impl Type for bool {
    fn form() -> Form {
        Form::Switch
    }

    fn parse(text: &OsStr) -> Result<Self, String> {
        parsed(text)
    }

    /// One that is off is not set.
    fn recorded(&self) -> Value {
        self.then_some(true).into()
    }
}

impl Type for usize {
    fn form() -> Form {
        Form::Count
    }

    fn parse(text: &OsStr) -> Result<Self, String> {
        parsed(text)
    }

    fn recorded(&self) -> Value {
        json!(self)
    }
}

impl Type for u64 {
    fn form() -> Form {
        Form::Count
    }

    fn parse(text: &OsStr) -> Result<Self, String> {
        parsed(text)
    }

    fn recorded(&self) -> Value {
        json!(self)
    }
}

impl Type for f64 {
    fn form() -> Form {
        Form::Number
    }

    fn parse(text: &OsStr) -> Result<Self, String> {
        parsed(text)
    }

    /// JSON has no NaN or infinity.
    fn recorded(&self) -> Value {
        if self.is_finite() { json!(self) } else { json!(self.to_string()) }
    }
}

impl<const N: usize> Type for [f64; N] {
    fn form() -> Form {
        Form::Numbers(N)
    }

    fn parse(text: &OsStr) -> Result<Self, String> {
        let text = text.to_string_lossy();
        let parts = text.split([',', ' ']).filter(|part| !part.is_empty());
        let numbers: Option<Vec<f64>> = parts.map(|part| part.parse().ok()).collect();
        numbers.and_then(|numbers| numbers.try_into().ok()).ok_or(format!("expected {N} numbers with commas between"))
    }

    fn recorded(&self) -> Value {
        json!(self.as_slice())
    }
}

impl Type for BTreeSet<u8> {
    fn form() -> Form {
        Form::Counts
    }

    fn parse(text: &OsStr) -> Result<Self, String> {
        let numbers: Option<Self> = text.to_string_lossy().split(',').map(|part| part.trim().parse().ok()).collect();
        numbers.ok_or("expected numbers from 0 to 255 with commas between, such as 2,9".into())
    }

    fn recorded(&self) -> Value {
        json!(self)
    }
}

impl Type for String {
    fn form() -> Form {
        Form::Text
    }

    fn parse(text: &OsStr) -> Result<Self, String> {
        parsed(text)
    }

    fn recorded(&self) -> Value {
        json!(self)
    }
}

impl Type for PathBuf {
    fn form() -> Form {
        Form::Path
    }

    fn parse(text: &OsStr) -> Result<Self, String> {
        if text.is_empty() { Err("a path cannot be empty".into()) } else { Ok(text.into()) }
    }

    fn recorded(&self) -> Value {
        json!(self.to_string_lossy())
    }

    fn path(&mut self) -> Option<&mut PathBuf> {
        Some(self)
    }
}

impl<T: Named> Type for T {
    fn form() -> Form {
        Form::Choice(T::NAMES.iter().map(|&(name, _)| name).collect())
    }

    fn parse(text: &OsStr) -> Result<Self, String> {
        T::from_name(&text.to_string_lossy())
    }

    fn recorded(&self) -> Value {
        json!(self.name())
    }
}
