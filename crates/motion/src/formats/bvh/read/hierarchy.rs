//! Parses the `HIERARCHY` section of a BVH file into a list of joints.

use std::io::Read;

use super::{number, tokens::TokenReader};
use crate::formats::bvh::joint::{self, EndSite};
use crate::formats::bvh::{BvhProblem, Channel, Joint, Limit, Result, Warning, error::quoted};
use crate::formats::stream::encoding::TextDecoding;
use quatrack_core::Vec3;

/// The contents of a `HIERARCHY` section.
pub(super) struct ParsedHierarchy {
    /// The joints in file order.
    pub joints: Vec<Joint>,
    /// The line number of the first joint name that is not UTF-8.
    pub undecoded_line: Option<usize>,
}

/// The two kinds of block in a hierarchy. A `ROOT` is a joint.
#[derive(Clone, Copy, PartialEq)]
enum BvhNodeKind {
    Joint,
    EndSite,
}

/// A joint or End Site whose closing brace has not been read yet.
struct OpenNode {
    /// The index of the joint, or of the joint that the End Site belongs to.
    joint: usize,
    is_end_site: bool,
    /// The line number of the opening brace.
    line: usize,
    /// The number of child joints read so far.
    child_count: usize,
    /// The `OFFSET`, once it has been read.
    offset: Option<Vec3>,
    /// Whether the `CHANNELS` statement has been read.
    has_channels: bool,
}

/// The state of the parser between statements.
struct HierarchyParser<'a, R> {
    tokens: &'a mut TokenReader<R>,
    warnings: &'a mut Vec<Warning>,
    joints: Vec<Joint>,
    /// The nodes that enclose the next statement, outermost first.
    open_nodes: Vec<OpenNode>,
    /// The number of joints and End Sites read so far.
    node_count: usize,
    /// The file's text encoding, in which each joint name must be valid.
    decoding: TextDecoding,
    /// The line number of the first joint name that is not UTF-8.
    undecoded_line: Option<usize>,
}

/// Reads from after the word `HIERARCHY` up to and including the word `MOTION`.
pub(super) fn read<R: Read>(
    tokens: &mut TokenReader<R>,
    decoding: TextDecoding,
    warnings: &mut Vec<Warning>,
) -> Result<ParsedHierarchy> {
    let mut parser = HierarchyParser {
        tokens,
        decoding,
        warnings,
        joints: Vec::new(),
        open_nodes: Vec::new(),
        node_count: 0,
        undecoded_line: None,
    };
    while parser.read_statement()? {}
    Ok(ParsedHierarchy { joints: parser.joints, undecoded_line: parser.undecoded_line })
}

impl<R: Read> HierarchyParser<'_, R> {
    /// Reads one keyword or closing brace, with its arguments. Returns `false` after `MOTION`.
    fn read_statement(&mut self) -> Result<bool> {
        let word = self.tokens.peek()?.to_ascii_lowercase();
        let innermost = self.open_nodes.last();
        let is_in_joint = innermost.is_some_and(|node| !node.is_end_site);
        match (&word[..], innermost) {
            // These words, and the end of the file, can only come after the last closing brace.
            (b"motion" | b"root" | b"hierarchy" | b"", Some(node)) => {
                self.tokens.consume()?;
                let problem = BvhProblem::UnclosedBrace { opening_line: node.line };
                return Err(problem.at_line(self.tokens.line));
            }
            // A repeated `HIERARCHY` is skipped.
            (b"hierarchy", None) => drop(self.tokens.consume()?),
            (b"motion", None) if !self.joints.is_empty() => {
                self.tokens.consume()?;
                return Ok(false);
            }
            (b"root" | b"joint", None) => self.open_node(BvhNodeKind::Joint)?,
            (b"joint", _) if is_in_joint => self.open_node(BvhNodeKind::Joint)?,
            // Any word that starts with `End` opens an End Site, such as `EndSite`.
            ([b'e', b'n', b'd', ..], _) if is_in_joint => self.open_node(BvhNodeKind::EndSite)?,
            (b"offset", Some(OpenNode { offset: None, .. })) => self.read_offset()?,
            (b"channels", Some(OpenNode { has_channels: false, child_count: 0, .. })) => {
                self.read_channels()?;
            }
            (b"}", _) => self.close_node()?,
            _ => return Err(self.tokens.unexpected_word_error(self.expected_words())),
        }
        Ok(true)
    }

    /// Lists the words that may come next, for an error message.
    fn expected_words(&self) -> &'static str {
        match self.open_nodes.last() {
            None if self.joints.is_empty() => "ROOT",
            None => "ROOT or MOTION (are the braces unbalanced?)",
            Some(OpenNode { offset: None, .. }) => "OFFSET",
            Some(OpenNode { is_end_site: true, .. }) => "`}` to balance the braces of the End Site",
            Some(OpenNode { has_channels: false, child_count: 0, .. }) => {
                "CHANNELS, JOINT, End Site or `}`"
            }
            Some(_) => "JOINT, End Site or `}`",
        }
    }

    /// Reads the keyword, the name and the opening brace of a joint or End Site.
    fn open_node(&mut self, kind: BvhNodeKind) -> Result<()> {
        let is_end_site = kind == BvhNodeKind::EndSite;
        self.tokens.consume()?;
        let name_line = self.tokens.line;
        let name = self.tokens.consume_name_and_brace()?;
        // A name that is not UTF-8 is not an error here, and only its line is recorded. The name
        // keeps its bytes, which is all that BVH output needs.
        if !is_end_site && str::from_utf8(&name).is_err() {
            self.undecoded_line.get_or_insert(name_line);
        } else if !is_end_site && self.decoding.check(&name).is_err() {
            return Err(self.decoding.error("the joint's name").at_line(name_line));
        }

        let line = self.tokens.line;
        self.node_count += 1;
        Limit::Joints
            .check(self.node_count)
            .and(Limit::Depth.check(self.open_nodes.len() + usize::from(!is_end_site)))
            .map_err(|limit| BvhProblem::Limit(limit).at_line(line))?;

        let joint = match self.open_nodes.last_mut() {
            Some(parent) if is_end_site => parent.joint,
            enclosing_node => {
                let parent = enclosing_node.map(|parent| {
                    parent.child_count += 1;
                    parent.joint
                });
                self.joints.push(Joint::new(name, parent, Vec3::default()));
                self.joints.len() - 1
            }
        };
        self.open_nodes.push(OpenNode {
            joint,
            is_end_site,
            line,
            child_count: 0,
            offset: None,
            has_channels: false,
        });
        Ok(())
    }

    /// Reads a closing brace, and stores the offset of the joint or End Site that it closes.
    fn close_node(&mut self) -> Result<()> {
        self.tokens.consume()?;
        let node = self
            .open_nodes
            .pop()
            .ok_or_else(|| BvhProblem::StrayBrace.at_line(self.tokens.line))?;
        if node.offset.is_none() {
            let warning = Warning::oddity("this joint has no OFFSET; using 0 0 0");
            self.warnings.push(warning.at_line(node.line));
        }

        let joint = &mut self.joints[node.joint];
        let offset = node.offset.unwrap_or_default();
        match self.open_nodes.last() {
            Some(owner) if node.is_end_site => {
                joint.end_sites.push(EndSite { offset, children_before: owner.child_count });
            }
            _ => joint.offset = offset,
        }
        Ok(())
    }

    /// Reads `OFFSET` and its three numbers.
    fn read_offset(&mut self) -> Result<()> {
        self.tokens.consume()?;
        let mut offset = [0.0; 3];
        for component in &mut offset {
            *component = match number::parse(self.tokens.peek()?) {
                Ok(value) => value,
                Err(BvhProblem::UnparsableNumber(_)) => {
                    return Err(self.tokens.unexpected_word_error("three numbers after OFFSET"));
                }
                Err(problem) => {
                    self.tokens.consume()?;
                    return Err(problem.at_line(self.tokens.line));
                }
            };
            self.tokens.consume()?;
        }
        if let Some(node) = self.open_nodes.last_mut() {
            node.offset = Some(Vec3::from(offset));
        }
        Ok(())
    }

    /// Reads `CHANNELS`, the number of channels and their names.
    fn read_channels(&mut self) -> Result<()> {
        self.tokens.consume()?;
        let line = self.tokens.line;
        let count = str::from_utf8(self.tokens.peek()?).ok().and_then(|text| text.parse().ok());
        let Some(declared) = count else {
            return Err(self.tokens.unexpected_word_error("the number of channels"));
        };
        self.tokens.consume()?;

        let mut channels = Vec::new();
        loop {
            let word = self.tokens.peek()?;
            if let Some(channel) = Channel::from_name(word) {
                channels.push(channel);
            } else if channels.len() >= declared || ends_channel_list(word) {
                break;
            } else {
                let name = quoted(self.tokens.consume()?);
                return Err(BvhProblem::UnknownChannel(name).at_line(self.tokens.line));
            }
            self.tokens.consume()?;
            joint::check_channels(&channels).map_err(|problem| problem.at_line(line))?;
        }
        if channels.len() != declared {
            return Err(BvhProblem::ChannelCount { declared, found: channels.len() }.at_line(line));
        }

        let Some(node) = self.open_nodes.last_mut() else { return Ok(()) };
        node.has_channels = true;
        if !node.is_end_site {
            self.joints[node.joint].channels = channels;
        } else if declared > 0 {
            let expected = "an End Site without channels";
            let found = format!("{declared} channels");
            return Err(BvhProblem::Unexpected { expected, found }.at_line(line));
        }
        Ok(())
    }
}

/// Returns whether `word` may follow a list of channels, and so is not a misspelt channel name.
/// An empty word is the end of the file.
fn ends_channel_list(word: &[u8]) -> bool {
    matches!(&word.to_ascii_lowercase()[..], b"" | b"}" | b"joint" | b"end" | b"offset")
}
