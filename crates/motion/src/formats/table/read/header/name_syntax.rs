//! Splits the name of a table's column into words and a unit, and recognises the usual names of
//! time columns and flag columns.

use crate::formats::table::TimeUnit;

/// The characters that can separate the words of a name.
pub const WORD_SEPARATORS: [char; 6] = ['.', '_', ' ', '-', ':', '/'];

/// The usual names of a time column, in order of preference.
const TIME_COLUMN_NAMES: [&str; 16] = [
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

/// Words that mark a column as containing times, even if it is not the table's main time column.
pub const TIMESTAMP_WORDS: [&str; 6] =
    ["time", "timestamp", "stamp", "epoch", "elapsed", "datetime"];

/// Units that can end a name without brackets, as in `pos_x_mm`.
const UNIT_SUFFIXES: [&str; 6] = ["m", "cm", "mm", "km", "deg", "rad"];

/// Words that mark a column of integers as a flag: a discrete state that must not be interpolated.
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

/// A column name such as `pos_x [mm]`, split into `pos_x` and `mm`.
pub struct NameWithUnit<'a> {
    /// The name without its unit and without a leading comment marker.
    pub base: &'a str,
    /// The unit suffix, or the text in the final brackets. That text can also be an array index.
    pub unit: Option<&'a str>,
}

/// A column that has one of the usual names for times.
#[derive(Clone, Copy)]
pub struct NamedTimeColumn {
    pub column: usize,
    /// The unit in the name, as in `time_ms` or `Time [min]`.
    pub unit: Option<TimeUnit>,
}

/// Splits the unit from the end of a column name.
pub fn split_unit(name: &str) -> NameWithUnit<'_> {
    let name = name.trim_start_matches(['#', '%', ' ']).trim_end();

    // A second pair of brackets, as in `Mat[1][1]`, is part of the name.
    let bracketed = name.strip_suffix([']', ')']).and_then(|rest| rest.rsplit_once(['[', '(']));
    if let Some((base, unit)) = bracketed.filter(|(base, _)| !base.ends_with(']')) {
        return NameWithUnit { base: base.trim_end(), unit: Some(unit) };
    }

    match name.rsplit_once(['_', ' ']) {
        Some((base, unit)) if !base.is_empty() && UNIT_SUFFIXES.contains(&unit) => {
            NameWithUnit { base, unit: Some(unit) }
        }
        _ => NameWithUnit { base: name, unit: None },
    }
}

/// Returns the unit in `text` without its brackets. Returns `None` for text that is not a unit,
/// such as empty brackets, an array index or the word `number`.
pub fn parse_unit_text(text: &str) -> Option<String> {
    let unit = text.trim().trim_matches(['[', ']', '(', ')']).trim();
    let is_unit = unit.contains(|character: char| character.is_alphabetic() || character == '°');
    (is_unit && !unit.eq_ignore_ascii_case("number")).then(|| unit.to_owned())
}

/// Returns whether `name` contains any of the lower-case `words` as a whole word.
pub fn has_any_word(name: &str, words: &[&str]) -> bool {
    split_words(name).iter().any(|word| words.contains(&word.as_str()))
}

/// Splits a name into lower-case words, at punctuation and at the capitals of `camelCase`.
pub fn split_words(name: &str) -> Vec<String> {
    let mut words = vec![String::new()];
    let mut previous = ' ';
    for character in name.chars() {
        let is_camel_case_boundary =
            character.is_uppercase() && (previous.is_lowercase() || previous.is_numeric());
        if !character.is_alphanumeric() || is_camel_case_boundary {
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

/// Returns a name in lower case and without its unit. Lists of known column names use this form.
pub fn normalise_name(name: &str) -> String {
    split_unit(name).base.to_ascii_lowercase()
}

/// Finds the time column. If several columns have one of the [`TIME_COLUMN_NAMES`], the name that
/// is earliest in that list wins. A unit may follow the name.
pub fn find_time_column(names: &[String]) -> Option<NamedTimeColumn> {
    let rank_of = |name: &str| TIME_COLUMN_NAMES.iter().position(|known| *known == name);
    let candidates = names.iter().enumerate().filter_map(|(column, name)| {
        let normalised = normalise_name(name);
        let (rank, unit) = match rank_of(&normalised) {
            Some(rank) => (rank, split_unit(name).unit.and_then(|unit| unit.parse().ok())),
            // The unit can also be the last word, as in `time_ms`.
            None => {
                let (base, unit) = normalised.rsplit_once(WORD_SEPARATORS)?;
                (rank_of(base)?, Some(unit.parse().ok()?))
            }
        };

        // A column `epoch` without a unit may count the epochs of a machine-learning run rather
        // than time, so it becomes the last choice.
        let is_bare_epoch = TIME_COLUMN_NAMES[rank] == "epoch" && unit.is_none();
        let rank = if is_bare_epoch { TIME_COLUMN_NAMES.len() } else { rank };
        Some((rank, NamedTimeColumn { column, unit }))
    });
    candidates.min_by_key(|&(rank, _)| rank).map(|(_, time_column)| time_column)
}

/// Returns whether a name refers to the `header.stamp` of a ROS message, or to a part of it.
pub fn is_ros_header_stamp(name: &str) -> bool {
    // A header that was split with the wrong separator is one long name, which must not match.
    !name.contains([',', ';', '\t', '|'])
        && split_words(name).windows(2).any(|pair| pair == ["header", "stamp"])
}

/// Returns the unit that ends a descriptive time column name, such as `Time since start in ms` or
/// `host_t_us`.
pub fn unit_of_descriptive_time_name(name: &str) -> Option<TimeUnit> {
    let words = split_words(name);
    let (last_word, other_words) = words.split_last()?;
    let is_time =
        other_words.iter().any(|word| word == "t" || TIMESTAMP_WORDS.contains(&word.as_str()));
    if is_time { last_word.parse().ok() } else { None }
}

/// Returns whether a name has one of the [`FLAG_WORDS`] at its end or before a word separator.
pub fn is_flag_name(name: &str) -> bool {
    let name = split_unit(name).base;
    let separator_offsets = name.match_indices(WORD_SEPARATORS).map(|(offset, _)| offset);
    let mut word_ends = separator_offsets.chain([name.len()]);
    word_ends.any(|end| FLAG_WORDS.iter().any(|word| strip_last_word(&name[..end], word).is_some()))
}

/// Removes `word`, in any letter case, and the separators before it from the end of `text`.
///
/// Returns `None` unless `word` is a whole word there. It must start the text, follow a separator
/// or start with a `camelCase` capital.
pub fn strip_last_word<'a>(text: &'a str, word: &str) -> Option<&'a str> {
    let (prefix, ending) = text.split_at_checked(text.len().checked_sub(word.len())?)?;
    let is_camel_case_boundary = ending.starts_with(|first: char| first.is_ascii_uppercase())
        && prefix.ends_with(|last: char| last.is_ascii_lowercase() || last.is_ascii_digit());
    let is_whole_word =
        prefix.is_empty() || prefix.ends_with(WORD_SEPARATORS) || is_camel_case_boundary;
    (is_whole_word && ending.eq_ignore_ascii_case(word))
        .then(|| prefix.trim_end_matches(WORD_SEPARATORS))
}
