//! Longitudes and latitudes as people write them: `-116.9977`, `116.9977° W`, `116 59 51.8 W`, `N36°09.119'`.

use super::numbers;

/// The letters of an axis's hemispheres, the positive one first.
pub(crate) type Hemispheres = [char; 2];
pub(crate) const EAST_WEST: Hemispheres = ['e', 'w'];
pub(crate) const NORTH_SOUTH: Hemispheres = ['n', 's'];

const SEPARATORS: [char; 15] = ['°', 'º', '˚', 'd', '\'', '′', '’', '´', 'm', '"', '″', '”', 's', ':', '-'];

/// The one number of an angle that may have decimals.
pub(crate) fn last_number(angle: &str) -> &str {
    angle.rsplit(|c: char| !c.is_ascii_digit() && c != '.' && c != ',').find(|run| !run.is_empty()).unwrap_or_default()
}

/// In degrees. `None` if it is no angle, or one of the other axis.
pub(crate) fn parse(text: &str, mark: char, hemispheres: Hemispheres) -> Option<f64> {
    if let Some(degrees) = numbers::parse(text, mark) {
        return Some(degrees);
    }
    let lower = text.trim().to_lowercase();
    // In 36d09m07s the last letter is no hemisphere.
    let is_in_seconds = |rest: &&str| rest.contains('m') && rest.ends_with(|c: char| c.is_ascii_digit());
    let text = lower.strip_suffix('s').filter(is_in_seconds).unwrap_or(&lower);
    let without = |letter: char| Some((Some(letter), text.strip_suffix(letter).or(text.strip_prefix(letter))?));
    let (hemisphere, signed) = hemispheres.into_iter().find_map(without).unwrap_or((None, text));
    let has_minus = signed.trim_start().starts_with(['-', '−']);
    let unsigned = signed.trim().trim_start_matches(['+', '-', '−']);
    let is_other_axis = hemisphere.is_none() && (text.starts_with('s') || text.ends_with('s'));
    if is_other_axis || unsigned.ends_with('-') || has_minus && hemisphere == Some(hemispheres[0]) {
        return None;
    }
    let parts = unsigned.split(|c: char| c.is_whitespace() || SEPARATORS.contains(&c)).filter(|part| !part.is_empty());
    let parts: Vec<f64> = parts.map(|part| numbers::parse(part, mark)).collect::<Option<_>>()?;
    let (_, leading) = parts.split_last()?;
    let is_sexagesimal = parts[1..].iter().all(|&part| part < 60.0) && leading.iter().all(|part| part.fract() == 0.0);
    let degrees: f64 = parts.iter().zip([1.0, 60.0, 3600.0]).map(|(part, per_degree)| part / per_degree).sum();
    let sign = if has_minus || hemisphere == Some(hemispheres[1]) { -1.0 } else { 1.0 };
    (parts.len() <= 3 && is_sexagesimal).then_some(sign * degrees)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn angles_are_read_as_people_write_them() {
        for text in [
            "-0.5125",
            "0.5125° S",
            "S0°30.75'",
            "0 30 45 s",
            "-0:30:45",
            "00-30-45.0S",
            "0°30′45″S",
            "-0° 30' 45''",
            "0d30m45sS",
            "-0d30m45s",
            "-0.5125 S",
        ] {
            assert!(parse(text, '.', NORTH_SOUTH).is_some_and(|degrees| (degrees + 0.5125).abs() < 1e-12), "{text}");
        }
        assert_eq!(parse("7° 30,75' E", ',', EAST_WEST), Some(7.5125));
        for text in ["36 61 00 N", "36.5 30", "36 1 2 3", "-36 N", "36 W", "36.5-", "N", "north", ""] {
            assert_eq!(parse(text, '.', NORTH_SOUTH), None, "{text}");
        }
        assert_eq!(parse("36 09 07 S", '.', EAST_WEST), None);
    }
}
