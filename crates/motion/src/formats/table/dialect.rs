//! What sets the tables of each program apart. Names and keys are in lower case.

use std::ops::Range;

#[derive(Debug, PartialEq)]
pub struct Dialect {
    /// For programs, and for people.
    pub id: &'static str,
    pub name: &'static str,
    /// What a line above the header starts with.
    pub title: Option<&'static str>,
    /// Sets of columns, of which the header has one.
    pub marks: &'static [&'static [&'static str]],
    /// Its names for the columns of its one body, and ours. Without any, the usual spellings count.
    pub aliases: &'static [(&'static str, &'static str)],
    pub heading: Heading,
    /// The first that a table can use counts. Without any, the usual names of a time column do.
    pub clocks: &'static [TimeColumn],
    /// A column that numbers the rows.
    pub counter: Option<&'static str>,
    /// What the columns of a calendar start with. They roll over, so they are held.
    pub dates: &'static [&'static str],
    /// What stands before the rate, the number of rows and the unit of length above the header.
    pub rate_key: Option<&'static str>,
    pub count_key: Option<&'static str>,
    pub length_key: Option<&'static str>,
    /// How a gap is written, unless the table has one to copy.
    pub missing: &'static str,
    /// Whether its world has Z up.
    pub is_z_up: bool,
    /// Whether it is an inertial sensor's own log, whose units are fixed and whose velocities are in the world.
    pub is_sensor: bool,
}

/// How the header names the columns.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Heading {
    /// Each has one name.
    Flat,
    /// Rows above the header give each its type, its body and its property.
    Stacked,
    /// Each is a body, whose cells hold `w,x,y,z`, if a line above says this.
    Packed(&'static str),
}

#[derive(Debug, PartialEq)]
pub struct TimeColumn {
    pub name: &'static str,
    /// In a second. `None` if it counts packets.
    pub ticks: Option<u32>,
    /// It starts again from zero when it has used so many bits.
    pub bits: Option<i32>,
}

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
    count_key: None,
    length_key: None,
    missing: "NaN",
    is_z_up: false,
    is_sensor: false,
};

pub const OPENSIM: Dialect = Dialect {
    id: "opensim",
    name: "OpenSim",
    title: Some("endheader"),
    marks: &[&["time"]],
    heading: Heading::Packed("datatype=quaternion"),
    rate_key: Some("datarate"),
    count_key: Some("nrows"),
    missing: "nan",
    ..PLAIN
};

const MOTIVE: Dialect = Dialect {
    id: "motive",
    name: "OptiTrack Motive",
    title: Some("format version"),
    marks: &[&["frame", "time"]],
    heading: Heading::Stacked,
    rate_key: Some("export frame rate"),
    count_key: Some("total exported frames"),
    length_key: Some("length units"),
    missing: "",
    ..PLAIN
};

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
    clocks: &[TimeColumn { name: "sampletimefine", ticks: Some(1_000_000), bits: Some(32) }],
    counter: Some("packetcounter"),
    rate_key: Some("outputrate"),
    is_z_up: true,
    is_sensor: true,
    ..PLAIN
};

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
        TimeColumn { name: "packetcounter", ticks: None, bits: Some(16) },
        TimeColumn { name: "sampletimefine", ticks: Some(10_000), bits: Some(32) },
    ],
    counter: Some("packetcounter"),
    dates: &["second", "utc_"],
    rate_key: Some("update rate"),
    is_z_up: true,
    is_sensor: true,
    ..PLAIN
};

/// MT Manager before version 4.
const OLD_XSENS: Dialect = Dialect {
    title: Some("// sample rate"),
    marks: &[&["counter"]],
    clocks: &[TimeColumn { name: "counter", ticks: None, bits: Some(16) }],
    counter: Some("counter"),
    rate_key: Some("sample rate"),
    ..XSENS
};

/// Any table with the stamps of ROS headers.
pub const ROS: Dialect = Dialect { id: "ros", name: "ROS", marks: &[], is_z_up: true, ..PLAIN };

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
    clocks: &[TimeColumn { name: "timestamp", ticks: Some(1_000_000_000), bits: None }],
    ..PLAIN
};

/// Each file has one sensor, whose axes are bare `z y x`.
const SENSOR_LOGGER: Dialect = Dialect {
    id: "sensor-logger",
    name: "Sensor Logger",
    marks: &[&["seconds_elapsed", "z", "y", "x"]],
    aliases: &[("qx", "qx"), ("qy", "qy"), ("qz", "qz"), ("qw", "qw")],
    is_sensor: true,
    ..PLAIN
};

const TUM: Dialect = Dialect {
    id: "tum",
    name: "TUM",
    marks: &[&["timestamp", "tx", "ty", "tz", "qx", "qy", "qz", "qw"]],
    ..PLAIN
};

/// The line that says that a table's packets no longer have their sensor's numbers.
pub const RENUMBERED: &str = "// Resampled, with its packets numbered anew";

/// What a comment says ahead of the axis that is up, once an edit has turned a table.
pub const TURNED: &str = "Turned, so that the axis that is up is";

/// Version 0.2 wrote this instead, and named no axis.
pub const TURNED_AWAY: &str = "// Turned, so z is no longer up";

/// The first that fits a table is its own.
pub static DIALECTS: [Dialect; 9] =
    [OPENSIM, MOTIVE, DOT, XSENS, OLD_XSENS, EUROC, SENSOR_LOGGER, TUM, PLAIN];

/// Where the value stands that follows a key in the lines above a header: a number or a word.
pub fn value_after(above: &str, key: Option<&str>) -> Option<Range<usize>> {
    let start = above.to_ascii_lowercase().find(key?)? + key?.len();
    let rest = above[start..].trim_start_matches([' ', '\t', ':', '=', ',', ';', '"']);
    let is_number = rest.starts_with(|first: char| first.is_ascii_digit());
    // A comma before a digit is a decimal one, as no key starts with a digit.
    let belongs = |(index, own): &(usize, char)| match own {
        ',' => is_number && rest[index + 1..].starts_with(|next: char| next.is_ascii_digit()),
        _ if is_number => own.is_ascii_digit() || *own == '.',
        _ => own.is_ascii_alphabetic(),
    };
    let start = above.len() - rest.len();
    let length = rest.char_indices().take_while(belongs).count();
    (length > 0).then_some(start..start + length)
}
