//! Numbers with a decimal point or comma. One file uses one mark, and the whole file decides which.

/// What one number shows of its file's decimal mark.
#[derive(Clone, Copy, PartialEq)]
enum Clue {
    None,
    /// As in `12,5`.
    Decimal(char),
    /// As in `1.234,5` or `1.234.567`: this is the decimal mark, and the other groups thousands.
    Grouped(char),
    /// As in `1,234`, which is either.
    Either(char),
}

fn other(mark: char) -> char {
    if mark == '.' { ',' } else { '.' }
}

/// Whether `whole` is digits in threes between separators.
fn is_grouped(whole: &str, is_separator: impl Fn(char) -> bool) -> bool {
    let mut groups = whole.trim_start_matches(['+', '-', '−']).split(is_separator);
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && is_digits(first) && !first.starts_with('0'))
        && groups.all(|group| group.len() == 3 && is_digits(group))
}

fn clue(text: &str) -> Clue {
    let Some(mark) = text.chars().rfind(|c| ['.', ','].contains(c)) else { return Clue::None };
    match (text.matches(mark).count(), text.contains(other(mark))) {
        (1, true) => Clue::Grouped(mark),
        (1, false) if is_grouped(text, |c| c == mark) => Clue::Either(mark),
        (1, false) => Clue::Decimal(mark),
        _ if is_grouped(text, |c| c == mark) => Clue::Grouped(other(mark)),
        _ => Clue::None,
    }
}

/// The decimal mark of `numbers`, each given with how a message points to its row.
pub(crate) fn decimal_mark<'a>(
    numbers: impl Iterator<Item = (impl std::fmt::Display, &'a str)>,
    delimiter: u8,
) -> Result<char, String> {
    let mut firsts: Vec<(Clue, String)> = Vec::new();
    for (row, text) in numbers {
        let clue = clue(text);
        if firsts.iter().all(|first| first.0 != clue) {
            firsts.push((clue, format!("{row} has {text:?}")));
        }
    }
    let find = |clue: Clue| firsts.iter().find(|first| first.0 == clue).map(|first| &first.1);
    let as_decimal = |mark: char| {
        let groups_thousands = find(Clue::Grouped(other(mark))).is_some();
        find(Clue::Decimal(mark))
            .or(find(Clue::Grouped(mark)))
            .or(find(Clue::Either(mark)).filter(|_| !groups_thousands))
    };
    let remedy = "write every number with a decimal point and no thousands separator";
    let is_sure_of_comma = delimiter == b';' || find(Clue::Decimal(',')).or(find(Clue::Grouped(','))).is_some();
    match (as_decimal('.'), as_decimal(',')) {
        (Some(point), Some(comma)) => Err(format!("the decimal mark is ambiguous: {point} but {comma}; {remedy}")),
        (None, Some(comma)) if !is_sure_of_comma => {
            Err(format!("{comma}, which is ambiguous: the comma may mark decimals or thousands; {remedy}"))
        }
        (None, Some(_)) => Ok(','),
        _ => Ok('.'),
    }
}

/// A finite number.
pub(crate) fn parse(text: &str, mark: char) -> Option<f64> {
    let is_separator = |c: char| c == other(mark) || c.is_whitespace() || c == '\'' || c == '’';
    let (whole, fraction) = text.split_once(mark).unwrap_or((text, ""));
    if fraction.contains(is_separator) || whole.contains(is_separator) && !is_grouped(whole, is_separator) {
        return None;
    }
    let plain = text.chars().filter(|&c| !is_separator(c)).map(|c| {
        if c == mark {
            '.'
        } else if c == '−' {
            '-'
        } else {
            c
        }
    });
    plain.collect::<String>().parse().ok().filter(|value: &f64| value.is_finite())
}
