//! The words and units in a column's name.

use crate::formats::table::TimeUnit;

pub const JOINERS: [char; 6] = ['.', '_', ' ', '-', ':', '/'];

/// In order of preference.
const TIME_WORDS: [&str; 16] = [
    "epoch",
    "time",
    "timestamp",
    "time_stamp",
    "t",
    "times",
    "timestamps",
    "stamp",
    "seconds",
    "datetime",
    "date_time",
    "unix_time",
    "__time",
    "elapsed",
    "seconds_elapsed",
    "time_elapsed",
];

/// A column with one of these words in its name is a clock, if not the table's own.
pub const CLOCK_WORDS: [&str; 6] = ["time", "timestamp", "stamp", "epoch", "elapsed", "datetime"];

/// Units that may end a name without brackets, as in `pos_x_mm`.
const UNIT_ENDINGS: [&str; 6] = ["m", "cm", "mm", "km", "deg", "rad"];

/// Whole numbers under a name with one of these words are states.
const FLAG_WORDS: [&str; 26] = [
    "status",
    "flag",
    "flags",
    "state",
    "mode",
    "id",
    "label",
    "class",
    "valid",
    "tracked",
    "contact",
    "event",
    "trigger",
    "index",
    "seq",
    "sequence",
    "frame",
    "counter",
    "trial",
    "year",
    "month",
    "day",
    "hour",
    "minute",
    "statusword",
    "statusbyte",
];

/// A name without the mark of a comment, and the unit that ends it.
pub fn split_unit(name: &str) -> (&str, Option<&str>) {
    let name = name.trim_start_matches(['#', '%', ' ']).trim_end();
    let split = name.strip_suffix([']', ')']).and_then(|rest| rest.rsplit_once(['[', '(']));
    match split.filter(|(before, _)| !before.ends_with(']')) {
        Some((before, unit)) => (before.trim_end(), Some(unit)),
        None => {
            let ending = name
                .rsplit_once(['_', ' '])
                .filter(|(before, unit)| !before.is_empty() && UNIT_ENDINGS.contains(unit));
            ending.map_or((name, None), |(before, unit)| (before, Some(unit)))
        }
    }
}

/// The unit that a cell states. Empty brackets, an index and the like state none.
pub fn stated_unit(text: &str) -> Option<String> {
    let unit = text.trim().trim_matches(['[', ']', '(', ')']).trim();
    let is_unit = unit.contains(|character: char| character.is_alphabetic() || character == '°');
    (is_unit && !unit.eq_ignore_ascii_case("number")).then(|| unit.to_owned())
}

/// Whether one of these words is among those of a name.
pub fn has_word(name: &str, list: &[&str]) -> bool {
    words(name).iter().any(|word| list.contains(&word.as_str()))
}

/// The words of a name in lower case. A capital after a small letter starts a word too.
pub fn words(name: &str) -> Vec<String> {
    let mut words = vec![String::new()];
    let mut previous = ' ';
    for character in name.chars() {
        if !character.is_alphanumeric()
            || (character.is_uppercase() && (previous.is_lowercase() || previous.is_numeric()))
        {
            words.push(String::new());
        }
        if let Some(word) = words.last_mut().filter(|_| character.is_alphanumeric()) {
            word.extend(character.to_lowercase());
        }
        previous = character;
    }
    words.retain(|word| !word.is_empty());
    words
}

/// As dialects spell it.
pub fn key(name: &str) -> String {
    split_unit(name).0.to_ascii_lowercase()
}

/// The time column, and its unit if its name has one.
pub fn find_time(names: &[String]) -> Option<(usize, Option<TimeUnit>)> {
    let rank = |word: &str| TIME_WORDS.iter().position(|own| *own == word);
    let of_name = |(index, name): (usize, &String)| {
        let own = key(name);
        let unit = split_unit(name).1.and_then(|unit| unit.parse().ok());
        let with_unit = || {
            let (word, unit) = own.rsplit_once(JOINERS)?;
            Some((rank(word)?, Some(unit.parse().ok()?)))
        };
        let (rank, unit) = rank(&own).map(|rank| (rank, unit)).or_else(with_unit)?;
        // Without a unit, an epoch may be a round of training.
        let rank = if rank == 0 && unit.is_none() { TIME_WORDS.len() } else { rank };
        Some((rank, index, unit))
    };
    let best = names.iter().enumerate().filter_map(of_name).min_by_key(|own| own.0);
    best.map(|(_, index, unit)| (index, unit))
}

/// Whether a name is that of a ROS header's stamp, or of a part of it.
pub fn is_header_stamp(name: &str) -> bool {
    // A header that was split at the wrong character has all its names in one.
    !name.contains([',', ';', '\t', '|'])
        && words(name).windows(2).any(|pair| pair == ["header", "stamp"])
}

/// The unit of a clock with a longer name, such as `Time since start in ms` or `host_t_us`.
pub fn unit_of_clock(name: &str) -> Option<TimeUnit> {
    let words = words(name);
    let (unit, rest) = words.split_last()?;
    rest.iter()
        .any(|word| word == "t" || CLOCK_WORDS.contains(&word.as_str()))
        .then(|| unit.parse().ok())?
}

pub fn is_flag(name: &str) -> bool {
    let name = split_unit(name).0;
    let ends = name.match_indices(JOINERS).map(|own| own.0).chain([name.len()]);
    ends.into_iter()
        .any(|end| FLAG_WORDS.iter().any(|word| before_word(&name[..end], word).is_some()))
}

/// What stands before a last word that starts the text, follows a joiner, or starts with a capital.
pub fn before_word<'a>(text: &'a str, word: &str) -> Option<&'a str> {
    let (before, last) = text.split_at_checked(text.len().checked_sub(word.len())?)?;
    let is_hump = last.starts_with(|own: char| own.is_ascii_uppercase())
        && before.ends_with(|own: char| own.is_ascii_lowercase() || own.is_ascii_digit());
    let is_apart = before.is_empty() || before.ends_with(JOINERS) || is_hump;
    (is_apart && last.eq_ignore_ascii_case(word)).then(|| before.trim_end_matches(JOINERS))
}
