//! Lists the dialects of tables. A dialect is the set of conventions that one program or device
//! uses in its files, such as its column names, its time column and the metadata above its header.
//!
//! All column names and metadata keys here are in lower case, because matching ignores case.

use std::ops::Range;

/// The conventions of the tables that one program or device writes.
#[derive(Debug, PartialEq)]
pub struct Dialect {
    /// The dialect's identifier in JSON output.
    pub id: &'static str,
    /// The dialect's name in messages and reports.
    pub name: &'static str,
    /// If set, a table has this dialect only if a line above its header starts with this text.
    pub signature: Option<&'static str>,
    /// Sets of column names that identify the dialect. The header must contain all names of at
    /// least one set.
    pub identifying_columns: &'static [&'static [&'static str]],
    /// The columns of the single object or sensor that the dialect records. Each pair is the name
    /// in the file and the standard name, such as `qw`. If the list is empty, such columns are
    /// found by their usual names.
    pub body_column_aliases: &'static [(&'static str, &'static str)],
    pub header_style: HeaderStyle,
    /// The possible time columns, in order of preference. If this is empty, the time column is
    /// found by the usual names.
    pub time_columns: &'static [DialectTimeColumn],
    /// The name of a column that numbers the rows.
    pub counter_column: Option<&'static str>,
    /// The name prefixes of columns that contain one field of a date or time, such as its seconds.
    /// Such a field rolls over, so it is not interpolated.
    pub date_column_prefixes: &'static [&'static str],
    /// The label of the frame rate in the metadata above the header.
    pub rate_key: Option<&'static str>,
    /// The label of the number of rows in the metadata above the header.
    pub row_count_key: Option<&'static str>,
    /// The label of the unit of length in the metadata above the header.
    pub length_unit_key: Option<&'static str>,
    /// The text that is written for a missing value, unless the input file uses another.
    pub missing_marker: &'static str,
    /// Whether the up axis of the world is Z.
    pub is_z_up: bool,
    /// Whether an inertial sensor's own software writes this dialect. Such a log has fixed units,
    /// and its velocities are in world space.
    pub is_sensor_log: bool,
}

/// The way in which a dialect's header names the columns.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum HeaderStyle {
    /// One header row gives each column a name.
    Flat,
    /// Further rows above the header give each column's type, body and property.
    Stacked,
    /// Each column is a body, and each cell is a whole quaternion `w,x,y,z`. This style applies
    /// only if a line above the header contains `marker`.
    QuaternionCells { marker: &'static str },
}

/// A column from which a dialect takes the times of its rows.
#[derive(Debug, PartialEq)]
pub struct DialectTimeColumn {
    pub name: &'static str,
    /// The number of the column's units in one second, or `None` if the column counts packets.
    pub ticks_per_second: Option<u32>,
    /// The width of the device's counter in bits, if it wraps around to zero.
    pub counter_bits: Option<i32>,
}

/// Generic CSV or TSV. Its one empty set of identifying columns matches every header.
pub const PLAIN: Dialect = Dialect {
    id: "plain",
    name: "plain",
    signature: None,
    identifying_columns: &[&[]],
    body_column_aliases: &[],
    header_style: HeaderStyle::Flat,
    time_columns: &[],
    counter_column: Some("frame"),
    date_column_prefixes: &[],
    rate_key: None,
    row_count_key: None,
    length_unit_key: None,
    missing_marker: "NaN",
    is_z_up: false,
    is_sensor_log: false,
};

/// The `.sto` files of the OpenSim biomechanics simulator.
pub const OPENSIM: Dialect = Dialect {
    id: "opensim",
    name: "OpenSim",
    signature: Some("endheader"),
    identifying_columns: &[&["time"]],
    header_style: HeaderStyle::QuaternionCells { marker: "datatype=quaternion" },
    rate_key: Some("datarate"),
    row_count_key: Some("nrows"),
    missing_marker: "nan",
    ..PLAIN
};

/// The CSV export of the OptiTrack Motive motion capture software.
const MOTIVE: Dialect = Dialect {
    id: "motive",
    name: "OptiTrack Motive",
    signature: Some("format version"),
    identifying_columns: &[&["frame", "time"]],
    header_style: HeaderStyle::Stacked,
    rate_key: Some("export frame rate"),
    row_count_key: Some("total exported frames"),
    length_unit_key: Some("length units"),
    missing_marker: "",
    ..PLAIN
};

/// The logs of Movella DOT inertial sensors.
const DOT: Dialect = Dialect {
    id: "dot",
    name: "Movella DOT",
    identifying_columns: &[&["sampletimefine", "quat_w"], &["sampletimefine", "euler_x"]],
    body_column_aliases: &[
        ("quat_w", "qw"),
        ("quat_x", "qx"),
        ("quat_y", "qy"),
        ("quat_z", "qz"),
        ("euler_x", "roll"),
        ("euler_y", "pitch"),
        ("euler_z", "yaw"),
    ],
    time_columns: &[DialectTimeColumn {
        name: "sampletimefine",
        ticks_per_second: Some(1_000_000),
        counter_bits: Some(32),
    }],
    counter_column: Some("packetcounter"),
    rate_key: Some("outputrate"),
    is_z_up: true,
    is_sensor_log: true,
    ..PLAIN
};

/// The logs of Xsens inertial sensors, as MT Manager exports them.
const XSENS: Dialect = Dialect {
    id: "xsens",
    name: "Xsens MT",
    identifying_columns: &[
        &["packetcounter", "quat_q0"],
        &["packetcounter", "roll"],
        &["packetcounter", "mat[1][1]"],
        &["sampletimefine", "quat_q0"],
        &["sampletimefine", "roll"],
        &["sampletimefine", "mat[1][1]"],
    ],
    body_column_aliases: &[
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
    time_columns: &[
        DialectTimeColumn { name: "packetcounter", ticks_per_second: None, counter_bits: Some(16) },
        DialectTimeColumn {
            name: "sampletimefine",
            ticks_per_second: Some(10_000),
            counter_bits: Some(32),
        },
    ],
    counter_column: Some("packetcounter"),
    date_column_prefixes: &["second", "utc_"],
    rate_key: Some("update rate"),
    is_z_up: true,
    is_sensor_log: true,
    ..PLAIN
};

/// The logs of Xsens inertial sensors, as MT Manager exported them before version 4.
const OLD_XSENS: Dialect = Dialect {
    signature: Some("// sample rate"),
    identifying_columns: &[&["counter"]],
    time_columns: &[DialectTimeColumn {
        name: "counter",
        ticks_per_second: None,
        counter_bits: Some(16),
    }],
    counter_column: Some("counter"),
    rate_key: Some("sample rate"),
    ..XSENS
};

/// Any table that has the timestamps of ROS message headers. Their column names vary, so
/// `identifying_columns` cannot list them and this dialect is not in [`DIALECTS`]. It is chosen
/// instead of [`PLAIN`] if a column's name contains `header.stamp`.
pub const ROS: Dialect =
    Dialect { id: "ros", name: "ROS", identifying_columns: &[], is_z_up: true, ..PLAIN };

/// The ground truth and sensor files of the EuRoC drone data set.
const EUROC: Dialect = Dialect {
    id: "euroc",
    name: "EuRoC",
    identifying_columns: &[&["q_rs_w"], &["w_rs_s_x"]],
    is_z_up: true,
    body_column_aliases: &[
        ("p_rs_r_x", "x"),
        ("p_rs_r_y", "y"),
        ("p_rs_r_z", "z"),
        ("q_rs_w", "qw"),
        ("q_rs_x", "qx"),
        ("q_rs_y", "qy"),
        ("q_rs_z", "qz"),
    ],
    time_columns: &[DialectTimeColumn {
        name: "timestamp",
        ticks_per_second: Some(1_000_000_000),
        counter_bits: None,
    }],
    ..PLAIN
};

/// The files of the Sensor Logger app. Each file has one sensor. Its columns `z y x` contain that
/// sensor's measurement, such as an acceleration. The aliases list only the quaternion's columns,
/// so that `z y x` are not mistaken for a position.
const SENSOR_LOGGER: Dialect = Dialect {
    id: "sensor-logger",
    name: "Sensor Logger",
    identifying_columns: &[&["seconds_elapsed", "z", "y", "x"]],
    body_column_aliases: &[("qx", "qx"), ("qy", "qy"), ("qz", "qz"), ("qw", "qw")],
    is_sensor_log: true,
    ..PLAIN
};

/// The trajectories of the TUM RGB-D benchmark.
const TUM: Dialect = Dialect {
    id: "tum",
    name: "TUM",
    identifying_columns: &[&["timestamp", "tx", "ty", "tz", "qx", "qy", "qz", "qw"]],
    ..PLAIN
};

/// The comment that is written above the header when resampling has renumbered the packets. It
/// means that the packet counter does not have the device's values, so a later reader cannot use it
/// to align this table with those of other sensors.
pub const RENUMBERED_COMMENT: &str = "// Resampled, with its packets numbered anew";

/// The comment that is written above the header when an edit has changed the up axis. It means "the
/// data was rotated, and the up axis is", and the name of the new axis follows it.
pub const UP_AXIS_COMMENT: &str = "Turned, so that the axis that is up is";

/// The comment that quatrack 0.2 wrote instead of [`UP_AXIS_COMMENT`]. It says only that the up
/// axis is not Z, so the reader treats the up axis of such a file as unknown.
pub const LEGACY_UP_AXIS_COMMENT: &str = "// Turned, so z is no longer up";

/// The dialects in the order in which they are tried. A table has the first one that matches.
pub static DIALECTS: [Dialect; 9] =
    [OPENSIM, MOTIVE, DOT, XSENS, OLD_XSENS, EUROC, SENSOR_LOGGER, TUM, PLAIN];

/// Finds `key` in the text above a header, and returns the byte range of the number or word that
/// follows it. Returns `None` if there is no key, or if the text has no such value.
pub fn find_value_after_key(above_header: &str, key: Option<&str>) -> Option<Range<usize>> {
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
