//! Reads the `HIERARCHY` section.

use std::io::Read;

use super::{number, tokens::Tokens};
use crate::formats::bvh::joint::{self, EndSite};
use crate::formats::bvh::{Cause, Channel, Joint, Limit, Result, Warning, error::quoted};
use crate::formats::stream::encoding::Decoding;
use quatrack_core::Vec3;

/// A brace that has not been closed yet.
struct Open {
    /// The joint, or the joint that the End Site belongs to.
    joint: usize,
    is_end_site: bool,
    line: usize,
    child_count: usize,
    offset: Option<Vec3>,
    has_channels: bool,
}

struct Reader<'a, R> {
    tokens: &'a mut Tokens<R>,
    warnings: &'a mut Vec<Warning>,
    joints: Vec<Joint>,
    open: Vec<Open>,
    node_count: usize,
    decoding: Decoding,
    undecoded_line: Option<usize>,
}

/// Reads from after the word `HIERARCHY` up to and including `MOTION`. Also returns the line of the first
/// name that is not UTF-8.
pub(super) fn read<R: Read>(
    tokens: &mut Tokens<R>,
    decoding: Decoding,
    warnings: &mut Vec<Warning>,
) -> Result<(Vec<Joint>, Option<usize>)> {
    let mut reader = Reader {
        tokens,
        decoding,
        warnings,
        joints: Vec::new(),
        open: Vec::new(),
        node_count: 0,
        undecoded_line: None,
    };
    while reader.read_statement()? {}
    Ok((reader.joints, reader.undecoded_line))
}

impl<R: Read> Reader<'_, R> {
    /// Returns false after the last statement.
    fn read_statement(&mut self) -> Result<bool> {
        let word = self.tokens.peek()?.to_ascii_lowercase();
        let inside = self.open.last();
        let is_in_joint = inside.is_some_and(|open| !open.is_end_site);
        match (&word[..], inside) {
            (b"motion" | b"root" | b"hierarchy" | b"", Some(open)) => {
                self.tokens.take()?;
                return Err(Cause::UnclosedBrace { opened: open.line }.at(self.tokens.line));
            }
            (b"hierarchy", None) => drop(self.tokens.take()?),
            (b"motion", None) if !self.joints.is_empty() => {
                self.tokens.take()?;
                return Ok(false);
            }
            (b"root" | b"joint", None) => self.open_node(false)?,
            (b"joint", _) if is_in_joint => self.open_node(false)?,
            ([b'e', b'n', b'd', ..], _) if is_in_joint => self.open_node(true)?,
            (b"offset", Some(Open { offset: None, .. })) => self.read_offset()?,
            (b"channels", Some(Open { has_channels: false, child_count: 0, .. })) => {
                self.read_channels()?;
            }
            (b"}", _) => self.close_node()?,
            _ => return Err(self.tokens.unexpected(self.expected())),
        }
        Ok(true)
    }

    fn expected(&self) -> &'static str {
        match self.open.last() {
            None if self.joints.is_empty() => "ROOT",
            None => "ROOT or MOTION (are the braces unbalanced?)",
            Some(Open { offset: None, .. }) => "OFFSET",
            Some(Open { is_end_site: true, .. }) => "`}` to balance the braces of the End Site",
            Some(Open { has_channels: false, child_count: 0, .. }) => {
                "CHANNELS, JOINT, End Site or `}`"
            }
            Some(_) => "JOINT, End Site or `}`",
        }
    }

    fn open_node(&mut self, is_end_site: bool) -> Result<()> {
        self.tokens.take()?;
        let name_line = self.tokens.line;
        let name = self.tokens.take_name_and_brace()?;
        // Without an encoding a name keeps its bytes, which is all that BVH output needs.
        if !is_end_site && str::from_utf8(&name).is_err() {
            self.undecoded_line.get_or_insert(name_line);
        } else if !is_end_site && self.decoding.check(&name).is_err() {
            return Err(self.decoding.error("the joint's name").at_line(name_line));
        }
        let line = self.tokens.line;
        self.node_count += 1;
        Limit::Joints
            .check(self.node_count)
            .and(Limit::Depth.check(self.open.len() + usize::from(!is_end_site)))
            .map_err(|limit| Cause::Limit(limit).at(line))?;
        let joint = match self.open.last_mut() {
            Some(parent) if is_end_site => parent.joint,
            parent => {
                let parent = parent.map(|parent| {
                    parent.child_count += 1;
                    parent.joint
                });
                self.joints.push(Joint::new(name, parent, Vec3::default()));
                self.joints.len() - 1
            }
        };
        let child_count = 0;
        let offset = None;
        let has_channels = false;
        self.open.push(Open { joint, is_end_site, line, child_count, offset, has_channels });
        Ok(())
    }

    fn close_node(&mut self) -> Result<()> {
        self.tokens.take()?;
        let node = self.open.pop().ok_or_else(|| Cause::StrayBrace.at(self.tokens.line))?;
        if node.offset.is_none() {
            self.warnings
                .push(Warning::oddity("this joint has no OFFSET; taking 0 0 0").at_line(node.line));
        }
        let joint = &mut self.joints[node.joint];
        let offset = node.offset.unwrap_or_default();
        match self.open.last() {
            Some(owner) if node.is_end_site => {
                joint.end_sites.push(EndSite { offset, children_before: owner.child_count });
            }
            _ => joint.offset = offset,
        }
        Ok(())
    }

    fn read_offset(&mut self) -> Result<()> {
        self.tokens.take()?;
        let mut offset = [0.0; 3];
        for part in &mut offset {
            *part = match number::parse(self.tokens.peek()?) {
                Ok(value) => value,
                Err(Cause::NotANumber(_)) => {
                    return Err(self.tokens.unexpected("three numbers after OFFSET"));
                }
                Err(cause) => {
                    self.tokens.take()?;
                    return Err(cause.at(self.tokens.line));
                }
            };
            self.tokens.take()?;
        }
        if let Some(node) = self.open.last_mut() {
            node.offset = Some(Vec3::from(offset));
        }
        Ok(())
    }

    fn read_channels(&mut self) -> Result<()> {
        self.tokens.take()?;
        let line = self.tokens.line;
        let count = str::from_utf8(self.tokens.peek()?).ok().and_then(|text| text.parse().ok());
        let Some(declared) = count else {
            return Err(self.tokens.unexpected("the number of channels"));
        };
        self.tokens.take()?;
        let mut channels = Vec::new();
        loop {
            let word = self.tokens.peek()?;
            if let Some(channel) = Channel::from_name(word) {
                channels.push(channel);
            } else if channels.len() >= declared || ends_channels(word) {
                break;
            } else {
                let name = quoted(self.tokens.take()?);
                return Err(Cause::UnknownChannel(name).at(self.tokens.line));
            }
            self.tokens.take()?;
            joint::check_channels(&channels).map_err(|cause| cause.at(line))?;
        }
        if channels.len() != declared {
            return Err(Cause::ChannelCount { declared, found: channels.len() }.at(line));
        }
        let Some(node) = self.open.last_mut() else { return Ok(()) };
        node.has_channels = true;
        if !node.is_end_site {
            self.joints[node.joint].channels = channels;
        } else if declared > 0 {
            let expected = "an End Site without channels";
            let found = format!("{declared} channels");
            return Err(Cause::Unexpected { expected, found }.at(line));
        }
        Ok(())
    }
}

fn ends_channels(word: &[u8]) -> bool {
    matches!(&word.to_ascii_lowercase()[..], b"" | b"}" | b"joint" | b"end" | b"offset")
}
