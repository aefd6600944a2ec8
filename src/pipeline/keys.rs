//! A pipeline file as sections of typed keys. Every refusal names its line.

use std::path::{Path, PathBuf};

use toml::de::{DeTable, DeValue};

use crate::error::{Error, Result};
use crate::named::Named;
use crate::options::{Form, Options};
use crate::task::Observer;
use crate::text::{self, Legacy};

/// A section's name and keys. The section "" is the top of the file.
pub(super) struct Section {
    pub name: &'static str,
    pub keys: Vec<&'static str>,
}

/// The top of the file comes first.
type Schema = [Section];

enum Value {
    Text(String),
    Number(f64),
    Truth(bool),
    List(Vec<Value>),
    Other,
}

struct Entry {
    section: &'static str,
    key: &'static str,
    line: usize,
    value: Value,
}

pub(super) struct Keys {
    path: PathBuf,
    sections: Vec<&'static str>,
    entries: Vec<Entry>,
}

/// Makes TOML of a habit that can mean only one thing: a lone number with a decimal comma.
fn tidied(line: &str) -> String {
    let value = line.split_once('=').map(|(_, value)| value.split('#').next().unwrap_or_default().trim());
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    // Three digits after the comma could be thousands, so those stay an error.
    let parts = value.and_then(|value| value.trim_start_matches('-').split_once(','));
    match parts.filter(|&(whole, rest)| is_digits(whole) && is_digits(rest) && (rest.len() != 3 || whole == "0")) {
        Some(_) => line.replacen(',', ".", 1),
        None => line.replace('\u{a0}', " "),
    }
}

/// Whether a line with no `=` looks like a slip for a key or a section, and so is no title.
fn is_mistyped(line: &str, schema: &Schema) -> bool {
    let line = line.split('#').next().unwrap_or_default().trim().to_lowercase();
    let line = line.trim_start_matches(['(', '{', '<', '"']);
    let (word, rest) =
        line.split_at(line.find(|c: char| !c.is_alphanumeric() && !"_-".contains(c)).unwrap_or(line.len()));
    let is_like = |known: &str| strsim::damerau_levenshtein(known, word) <= known.len() / 5;
    let rest = rest.trim();
    let is_one_value = !rest.trim_start_matches([':', '-', ' ']).contains(' ') || rest.contains(['"', '[']);
    let is_key = is_one_value && schema.iter().flat_map(|section| &section.keys).any(|key| is_like(key));
    is_key || ["]", ")", "}", ">", ":"].contains(&rest) && schema[1..].iter().any(|section| is_like(section.name))
}

/// The file as TOML. A title, which is any text above the first key or section, is blanked.
fn as_toml(path: &Path, schema: &Schema, observer: &dyn Observer) -> Result<String> {
    let (mut lines, mut is_on_top) = (Vec::new(), true);
    for (number, line) in (1..).zip(text::read(path, Legacy::Refuse)?.split('\n')) {
        let is_remark = line.trim().is_empty() || line.trim_start().starts_with('#');
        is_on_top &= is_remark || !line.contains('=') && !line.trim_start().starts_with('[');
        if is_on_top && !is_remark {
            let place = format!("line {number}: {:?}", line.trim());
            if is_mistyped(line, schema) {
                let remedy = "write `key = value` or `[section]`, or put # before a title";
                return Err(Error::input(path, format!("{place} looks like a mistyped key or section; {remedy}")));
            }
            observer.warning(&format!("{}: {place} is taken for a title; put # before it", path.display()));
        }
        lines.push(if is_on_top { String::new() } else { tidied(line) });
    }
    Ok(lines.join("\n"))
}

fn convert(value: &DeValue) -> Value {
    let number = match value {
        DeValue::String(text) => return Value::Text(text.to_string()),
        DeValue::Array(items) => return Value::List(items.iter().map(|item| convert(item.get_ref())).collect()),
        DeValue::Boolean(truth) => return Value::Truth(*truth),
        DeValue::Integer(integer) => {
            i64::from_str_radix(integer.as_str(), integer.radix()).ok().map(|value| value as f64)
        }
        DeValue::Float(float) => float.as_str().parse().ok(),
        _ => None,
    };
    number.map_or(Value::Other, Value::Number)
}

fn unknown(schema: &Schema, section: &str, name: &str) -> String {
    let place = |section: &str| if section.is_empty() { "the top of the file".into() } else { format!("[{section}]") };
    if let Some(home) = schema.iter().find(|home| home.keys.contains(&name)) {
        return format!("unknown key `{name}` in {}; it belongs in {}", place(section), place(home.name));
    }
    let all = schema.iter().flat_map(|home| home.keys.iter().map(|&key| (home.name, key)));
    let likeness =
        |&(home, key): &(&str, &str)| strsim::jaro_winkler(key, name) + if home == section { 0.1 } else { 0.0 };
    let (home, nearest) = all.max_by(|a, b| likeness(a).total_cmp(&likeness(b))).unwrap_or_default();
    let elsewhere = if home == section { String::new() } else { format!(" in {}", place(home)) };
    format!("unknown key `{name}` in {}; did you mean `{nearest}`{elsewhere}?", place(section))
}

impl Keys {
    pub fn read(path: &Path, schema: &Schema, observer: &dyn Observer) -> Result<Self> {
        let text = as_toml(path, schema, observer)?;
        let line_at = |offset: usize| 1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
        let mut keys = Self { path: path.to_owned(), sections: Vec::new(), entries: Vec::new() };
        let document = DeTable::parse(&text).map_err(|error| {
            let line = line_at(error.span().map_or(0, |span| span.start));
            let hint = "write `key = \"text\"` or `key = 1.5`, with straight quotes and / in paths";
            keys.at(
                line,
                format!("{} in {:?}; {hint}", error.message(), text.lines().nth(line - 1).unwrap_or_default().trim()),
            )
        })?;
        let mut tables = vec![(&schema[0], document.get_ref())];
        while let Some((&Section { name: section, keys: ref known }, table)) = tables.pop() {
            for (name, value) in table {
                let (line, name) = (line_at(name.span().start), name.get_ref().to_lowercase());
                if let (DeValue::Table(inner), "") = (value.get_ref(), section) {
                    let nearest = schema[1..]
                        .iter()
                        .min_by_key(|known| strsim::damerau_levenshtein(known.name, &name))
                        .unwrap_or(&schema[0]);
                    if nearest.name != name {
                        return Err(
                            keys.at(line, format!("unknown section [{name}]; did you mean [{}]?", nearest.name))
                        );
                    }
                    keys.sections.push(nearest.name);
                    tables.push((nearest, inner));
                    continue;
                }
                let key = known
                    .iter()
                    .find(|&&key| key == name)
                    .ok_or_else(|| keys.at(line, unknown(schema, section, &name)))?;
                if keys.entry(section, key).is_some() {
                    return Err(keys.at(line, format!("`{key}` is given twice; keep one")));
                }
                keys.entries.push(Entry { section, key, line, value: convert(value.get_ref()) });
            }
        }
        Ok(keys)
    }

    fn at(&self, line: usize, cause: String) -> Error {
        Error::input(&self.path, format!("line {line}: {cause}"))
    }

    pub fn has_section(&self, section: &str) -> bool {
        self.sections.contains(&section)
    }

    fn entry(&self, section: &str, key: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.section == section && entry.key == key)
    }

    /// Restates the refusal of an option as one of its key, on that key's line.
    pub fn blame(&self, section: &str, error: Error) -> Error {
        let Error::Options(message) = error else { return error };
        let as_key = |word: &str| word.strip_prefix("--").map(|flag| flag.replace('-', "_"));
        let words: Vec<String> =
            message.split(' ').map(|word| as_key(word).unwrap_or_else(|| word.to_owned())).collect();
        match message.split(' ').filter_map(as_key).find_map(|key| self.entry(section, &key)) {
            Some(entry) => self.at(entry.line, words.join(" ")),
            None => Error::input(&self.path, format!("[{section}]: {}", words.join(" "))),
        }
    }

    /// `name` is `section.key`.
    fn get<T>(&self, name: &str, read: impl FnOnce(&Value) -> Result<T, String>) -> Result<Option<T>> {
        let (section, key) = name.split_once('.').unwrap_or(("", name));
        let read = |entry: &Entry| read(&entry.value).map_err(|cause| self.at(entry.line, format!("{key}: {cause}")));
        self.entry(section, key).map(read).transpose()
    }

    /// A number counts as its digits.
    pub fn text(&self, name: &str) -> Result<Option<String>> {
        self.get(name, Value::text)
    }

    pub fn count(&self, name: &str) -> Result<Option<usize>> {
        self.get(name, Value::count)
    }

    pub fn choices<T: Named>(&self, name: &str) -> Result<Option<Vec<T>>> {
        self.get(name, |value| value.items()?.iter().map(|item| T::from_name(&item.text()?)).collect())
    }

    /// Sets every option that `section` has a key for.
    pub fn fill(&self, section: &str, options: &mut impl Options) -> Result<()> {
        for setting in options.table() {
            let set = |value: &Value| {
                let each = match value {
                    Value::List(items) if setting.field.is_repeated() => items,
                    _ => std::slice::from_ref(value),
                };
                each.iter().try_for_each(|value| setting.field.set(value.as_flag(setting.field.form())?.as_ref()))
            };
            self.get(&format!("{section}.{}", setting.key), set)?;
        }
        Ok(())
    }
}

impl Value {
    /// As it would be typed after its flag, if it has the right form.
    fn as_flag(&self, form: Form) -> Result<String, String> {
        match form {
            Form::Switch => match self {
                Self::Truth(truth) => Ok(truth.to_string()),
                _ => Err("expected true or false, without quotes".into()),
            },
            Form::Count => self.count().map(|count| count.to_string()),
            Form::Number => self.number().map(|number| number.to_string()),
            Form::Numbers(count) if self.items()?.len() != count => Err(format!("expected {count} numbers")),
            Form::Numbers(_) => {
                let numbers = self.items()?.iter().map(|item| item.as_flag(Form::Number));
                Ok(numbers.collect::<Result<Vec<_>, _>>()?.join(","))
            }
            Form::Counts => match self {
                Self::List(items) => Ok(items.iter().map(Self::text).collect::<Result<Vec<_>, _>>()?.join(",")),
                // `2,9` has been read as a decimal.
                Self::Number(_) => self.as_flag(Form::Count).or(Err("expected a list, such as [2, 9]".into())),
                _ => self.text(),
            },
            Form::Text | Form::Path | Form::Choice(_) => self.text(),
        }
    }

    fn count(&self) -> Result<usize, String> {
        let whole = self.number().ok().filter(|value| *value >= 0.0 && value.fract() == 0.0);
        whole.map(|value| value as usize).ok_or("expected a whole number".into())
    }

    fn text(&self) -> Result<String, String> {
        match self {
            Self::Text(text) if !text.is_empty() => Ok(text.clone()),
            Self::Number(number) => Ok(number.to_string()),
            _ => Err("expected text in quotes".into()),
        }
    }

    fn number(&self) -> Result<f64, String> {
        if let Self::Number(number) = self { Ok(*number) } else { Err("expected a number, without quotes".into()) }
    }

    fn items(&self) -> Result<&[Self], String> {
        match self {
            Self::List(items) if !items.is_empty() => Ok(items),
            _ => Err("expected a list in square brackets, with something in it".into()),
        }
    }
}
