//! Lists the dialects of tables. A dialect is the set of conventions that one program or device
//! uses in its files, such as its column names, its time column and the metadata above its header.
//!
//! All column names and metadata keys here are in lower case, because matching ignores case.

use std::ops::Range;

/// The conventions of the tables that one program or device writes.
#[derive(Debug, PartialEq)]
pub struct Dialect {
    /// The identifier in JSON output.
    pub id: &'static str,
    /// The name in text for people.
    pub name: &'static str,
    /// Text that must start a line above the header for a table to have this dialect.
    pub title: Option<&'static str>,
    /// Sets of column names that identify the dialect. The header must contain all names of at
    /// least one set.
    pub marks: &'static [&'static [&'static str]],
    /// The columns of the dialect's single body, as pairs of the name in the file and the standard
    /// name. If this is empty, bodies are found by the usual column names.
    pub aliases: &'static [(&'static str, &'static str)],
    pub heading: Heading,
    /// The possible time columns, in order of preference. If this is empty, the time column is
    /// found by the usual names.
    pub clocks: &'static [DialectTimeColumn],
    /// The name of a column that numbers the rows.
    pub counter: Option<&'static str>,
    /// The prefixes of columns that contain a field of a date, such as the second. These fields
    /// roll over, so they are not interpolated.
    pub dates: &'static [&'static str],
    /// The key above the header that precedes the rate.
    pub rate_key: Option<&'static str>,
    /// The key above the header that precedes the number of rows.
    pub row_count_key: Option<&'static str>,
    /// The key above the header that precedes the unit of length.
    pub length_key: Option<&'static str>,
    /// The text that is written for a missing value, unless the input file uses another.
    pub missing: &'static str,
    /// Whether the up axis of the world is Z.
    pub is_z_up: bool,
    /// Whether this is the native log of an inertial sensor. Such a log has fixed units, and its
    /// velocities are in world space.
    pub is_sensor: bool,
}

/// The way in which a dialect's header names the columns.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Heading {
    /// One header row gives each column a name.
    Flat,
    /// Further rows above the header give each column's type, body and property.
    Stacked,
    /// Each column is a body whose cells contain `w,x,y,z`, provided that a line above the header
    /// contains this text.
    Packed(&'static str),
}

/// A column from which a dialect takes the times of its rows.
#[derive(Debug, PartialEq)]
pub struct DialectTimeColumn {
    pub name: &'static str,
    /// The number of ticks per second, or `None` if the column counts packets.
    pub ticks: Option<u32>,
    /// The width of the device's counter in bits, if it wraps around to zero.
    pub bits: Option<i32>,
}

/// Generic CSV or TSV. Its one empty set of identifying columns matches every header.
pub const PLAIN: Dialect = Dialect {
    id: "plain",
    name: "plain",
    title: None,
    marks: &[&[]],
    aliases: &[],
    heading: Heading::Flat,
    clocks: &[],
    counter: Some("frame"),
    dates: &[],
    rate_key: None,
    row_count_key: None,
    length_key: None,
    missing: "NaN",
    is_z_up: false,
    is_sensor: false,
};

/// The `.sto` files of the OpenSim biomechanics simulator.
pub const OPENSIM: Dialect = Dialect {
    id: "opensim",
    name: "OpenSim",
    title: Some("endheader"),
    marks: &[&["time"]],
    heading: Heading::Packed("datatype=quaternion"),
    rate_key: Some("datarate"),
    row_count_key: Some("nrows"),
    missing: "nan",
    ..PLAIN
};

/// The CSV export of the OptiTrack Motive motion capture software.
const MOTIVE: Dialect = Dialect {
    id: "motive",
    name: "OptiTrack Motive",
    title: Some("format version"),
    marks: &[&["frame", "time"]],
    heading: Heading::Stacked,
    rate_key: Some("export frame rate"),
    row_count_key: Some("total exported frames"),
    length_key: Some("length units"),
    missing: "",
    ..PLAIN
};

/// The logs of Movella DOT inertial sensors.
const DOT: Dialect = Dialect {
    id: "dot",
    name: "Movella DOT",
    marks: &[&["sampletimefine", "quat_w"], &["sampletimefine", "euler_x"]],
    aliases: &[
        ("quat_w", "qw"),
        ("quat_x", "qx"),
        ("quat_y", "qy"),
        ("quat_z", "qz"),
        ("euler_x", "roll"),
        ("euler_y", "pitch"),
        ("euler_z", "yaw"),
    ],
    clocks: &[DialectTimeColumn { name: "sampletimefine", ticks: Some(1_000_000), bits: Some(32) }],
    counter: Some("packetcounter"),
    rate_key: Some("outputrate"),
    is_z_up: true,
    is_sensor: true,
    ..PLAIN
};

/// The logs of Xsens inertial sensors, as MT Manager exports them.
const XSENS: Dialect = Dialect {
    id: "xsens",
    name: "Xsens MT",
    marks: &[
        &["packetcounter", "quat_q0"],
        &["packetcounter", "roll"],
        &["packetcounter", "mat[1][1]"],
        &["sampletimefine", "quat_q0"],
        &["sampletimefine", "roll"],
        &["sampletimefine", "mat[1][1]"],
    ],
    aliases: &[
        ("quat_w", "qw"),
        ("quat_x", "qx"),
        ("quat_y", "qy"),
        ("quat_z", "qz"),
        ("quat_q0", "qw"),
        ("quat_q1", "qx"),
        ("quat_q2", "qy"),
        ("quat_q3", "qz"),
        ("roll", "roll"),
        ("pitch", "pitch"),
        ("yaw", "yaw"),
        ("mat[1][1]", "m00"),
        ("mat[1][2]", "m01"),
        ("mat[1][3]", "m02"),
        ("mat[2][1]", "m10"),
        ("mat[2][2]", "m11"),
        ("mat[2][3]", "m12"),
        ("mat[3][1]", "m20"),
        ("mat[3][2]", "m21"),
        ("mat[3][3]", "m22"),
    ],
    clocks: &[
        DialectTimeColumn { name: "packetcounter", ticks: None, bits: Some(16) },
        DialectTimeColumn { name: "sampletimefine", ticks: Some(10_000), bits: Some(32) },
    ],
    counter: Some("packetcounter"),
    dates: &["second", "utc_"],
    rate_key: Some("update rate"),
    is_z_up: true,
    is_sensor: true,
    ..PLAIN
};

/// The logs of Xsens inertial sensors, as MT Manager exported them before version 4.
const OLD_XSENS: Dialect = Dialect {
    title: Some("// sample rate"),
    marks: &[&["counter"]],
    clocks: &[DialectTimeColumn { name: "counter", ticks: None, bits: Some(16) }],
    counter: Some("counter"),
    rate_key: Some("sample rate"),
    ..XSENS
};

/// Any table that has the timestamps of ROS message headers. It is recognised by those columns, so
/// it is not in [`DIALECTS`].
pub const ROS: Dialect = Dialect { id: "ros", name: "ROS", marks: &[], is_z_up: true, ..PLAIN };

/// The ground truth and sensor files of the EuRoC drone data set.
const EUROC: Dialect = Dialect {
    id: "euroc",
    name: "EuRoC",
    marks: &[&["q_rs_w"], &["w_rs_s_x"]],
    is_z_up: true,
    aliases: &[
        ("p_rs_r_x", "x"),
        ("p_rs_r_y", "y"),
        ("p_rs_r_z", "z"),
        ("q_rs_w", "qw"),
        ("q_rs_x", "qx"),
        ("q_rs_y", "qy"),
        ("q_rs_z", "qz"),
    ],
    clocks: &[DialectTimeColumn { name: "timestamp", ticks: Some(1_000_000_000), bits: None }],
    ..PLAIN
};

/// The files of the Sensor Logger app. Each file has one sensor, whose columns `z y x` are a
/// reading and not a position.
const SENSOR_LOGGER: Dialect = Dialect {
    id: "sensor-logger",
    name: "Sensor Logger",
    marks: &[&["seconds_elapsed", "z", "y", "x"]],
    aliases: &[("qx", "qx"), ("qy", "qy"), ("qz", "qz"), ("qw", "qw")],
    is_sensor: true,
    ..PLAIN
};

/// The trajectories of the TUM RGB-D benchmark.
const TUM: Dialect = Dialect {
    id: "tum",
    name: "TUM",
    marks: &[&["timestamp", "tx", "ty", "tz", "qx", "qy", "qz", "qw"]],
    ..PLAIN
};

/// The comment that is written above the header when resampling has renumbered the packets. It
/// tells a later reader that the numbers cannot be matched with those of other sensors.
pub const RENUMBERED: &str = "// Resampled, with its packets numbered anew";

/// The comment that is written above the header when an edit has changed the up axis. The new axis
/// follows this text.
pub const TURNED: &str = "Turned, so that the axis that is up is";

/// The comment that files from version 0.2 have in place of [`TURNED`]. It names no axis.
pub const TURNED_AWAY: &str = "// Turned, so z is no longer up";

/// The dialects in the order in which they are tried. A table has the first one that matches.
pub static DIALECTS: [Dialect; 9] =
    [OPENSIM, MOTIVE, DOT, XSENS, OLD_XSENS, EUROC, SENSOR_LOGGER, TUM, PLAIN];

/// Finds `key` in the text above a header, and returns the byte range of the number or word that
/// follows it. Returns `None` if there is no key, or if the text has no such value.
pub fn value_after(above_header: &str, key: Option<&str>) -> Option<Range<usize>> {
    let key = key?;
    let key_end = above_header.to_ascii_lowercase().find(key)? + key.len();
    let rest = above_header[key_end..].trim_start_matches([' ', '\t', ':', '=', ',', ';', '"']);

    let is_number = rest.starts_with(|first: char| first.is_ascii_digit());
    let is_part_of_value = |(index, character): &(usize, char)| match character {
        // A comma before a digit is a decimal comma. It cannot be a separator, because the next
        // cell would be a key, and no key starts with a digit.
        ',' => is_number && rest[index + 1..].starts_with(|next: char| next.is_ascii_digit()),
        _ if is_number => character.is_ascii_digit() || *character == '.',
        _ => character.is_ascii_alphabetic(),
    };
    let start = above_header.len() - rest.len();
    let length = rest.char_indices().take_while(is_part_of_value).count();
    (length > 0).then_some(start..start + length)
}
