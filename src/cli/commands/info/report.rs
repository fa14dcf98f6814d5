//! What `info` has to say about one file.

use serde_json::Value;

/// The same facts for people and for programs.
pub struct Report {
    /// Labels and their texts.
    pub lines: Vec<(&'static str, String)>,
    /// A JSON object.
    pub fields: Value,
    /// What is valid but may surprise.
    pub notes: Vec<String>,
}
