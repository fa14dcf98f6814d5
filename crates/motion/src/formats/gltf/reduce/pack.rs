//! New accessors, side by side in as few buffer views as there can be.

use std::collections::{BTreeMap, HashMap};

use serde_json::{Value, json};

use crate::edit::reduce::Grid;
use crate::formats::gltf::data::layout::{Component, Shape};
use crate::formats::gltf::document::{Buffer, Document};
use crate::formats::gltf::{data::meshopt, data::views::set_offset};
use crate::motion::Result;

/// About the JSON of a compressed view, and of the extension's first use.
const PACKED_VIEW: usize = 200;
const EXTENSION: usize = 190;

struct Accessor {
    json: Value,
    bytes: Vec<u8>,
    /// What is compressed in place of `bytes`.
    codes: Vec<u8>,
    stream: Stream,
}

/// What the accessors of one compressed view have in common.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Stream {
    stride: usize,
    filter: Option<&'static str>,
}

#[derive(Default)]
pub struct Packer {
    accessors: Vec<Accessor>,
    known: HashMap<(String, Vec<u8>), usize>,
}

impl Packer {
    /// Returns the accessor's place among these, which equal ones share. `width` is the numbers in one
    /// key's value, and `None` for times.
    pub fn add(
        &mut self,
        numbers: &[f32],
        shape: Shape,
        grid: Grid,
        width: Option<usize>,
    ) -> usize {
        let component = if grid.is_short() { Component::I16 } else { Component::F32 };
        let count = numbers.len() / shape.width();
        let mut json =
            json!({ "componentType": component as u32, "count": count, "type": shape.name });
        if grid.is_short() {
            json["normalized"] = true.into();
        }
        if width.is_none() {
            json["min"] = json!([shortest(numbers[0])]);
            json["max"] = json!([shortest(numbers[count - 1])]);
        }
        let [bytes, codes] = [grid.bytes(numbers), grid.codes(numbers)].map(|mut own| {
            own.resize(own.len().next_multiple_of(4), 0);
            own
        });
        let stride = width.unwrap_or(1) * component.size();
        let stream = Stream {
            stride: if stride.is_multiple_of(4) && stride <= 256 { stride } else { 4 },
            filter: match grid {
                Grid::SmallestThree(_) => Some("QUATERNION"),
                Grid::PowerOfTwo(_) => Some("EXPONENTIAL"),
                Grid::Float | Grid::Short => None,
            },
        };
        *self.known.entry((json.to_string(), bytes.clone())).or_insert_with(|| {
            self.accessors.push(Accessor { json, bytes, codes, stream });
            self.accessors.len() - 1
        })
    }

    /// Returns the index of the first. If it `packs`, those are compressed for which that pays.
    pub fn append_to(self, document: &mut Document, packs: bool) -> Result<usize> {
        let mut streams = BTreeMap::<_, [Vec<u8>; 2]>::new();
        for own in self.accessors.iter().filter(|_| packs) {
            let [bytes, codes] = streams.entry(own.stream).or_default();
            bytes.extend(&own.bytes);
            codes.extend(&own.codes);
        }
        let pack = |(stream, [bytes, codes]): (Stream, [Vec<u8>; 2])| {
            let packed = meshopt::encode(&codes, stream.stride)?;
            (packed.len() + PACKED_VIEW < bytes.len()).then_some((stream, (packed, bytes.len())))
        };
        let mut packed = BTreeMap::from_iter(streams.into_iter().filter_map(pack));
        let saving = packed.values().map(|(packed, length)| length - packed.len() - PACKED_VIEW);
        if saving.sum::<usize>() <= EXTENSION {
            packed.clear();
        }

        // Each view, and where its next accessor starts.
        let mut views = BTreeMap::new();
        let plain = self.accessors.iter().filter(|own| !packed.contains_key(&own.stream));
        let plain = Vec::from_iter(plain.flat_map(|own| &own.bytes).copied());
        if !plain.is_empty() {
            views.insert(None, (document.append_view(&plain)?, 0));
        }
        if !packed.is_empty() {
            views.extend(
                append_packed(document, packed)?
                    .into_iter()
                    .map(|(stream, view)| (Some(stream), (view, 0))),
            );
        }
        let first = document.at("accessors").len();
        for Accessor { mut json, bytes, stream, .. } in self.accessors {
            let key = Some(stream).filter(|&stream| views.contains_key(&Some(stream)));
            let (view, offset) = views.entry(key).or_default();
            json["bufferView"] = (*view).into();
            set_offset(&mut json, *offset);
            *offset += bytes.len();
            document.json.push("accessors", json);
        }
        Ok(first)
    }
}

/// Adds a view for each stream's compressed bytes and their true length.
fn append_packed(
    document: &mut Document,
    streams: BTreeMap<Stream, (Vec<u8>, usize)>,
) -> Result<Vec<(Stream, usize)>> {
    let name = meshopt::EXTENSIONS[0];
    let mut views = Vec::new();
    let mut total = 0;
    document.buffer_with_data();
    let fallback = document.buffers.len();
    for (stream, (bytes, length)) in streams {
        let view = document.append_view(&bytes)?;
        document.json.update("bufferViews", view, |json| {
            let mut packed = json.take();
            (packed["byteStride"], packed["count"]) =
                (stream.stride.into(), (length / stream.stride).into());
            packed["mode"] = "ATTRIBUTES".into();
            stream.filter.iter().for_each(|&filter| packed["filter"] = filter.into());
            *json =
                json!({ "buffer": fallback, "byteLength": length, "extensions": { name: packed } });
            set_offset(json, total);
        });
        views.push((stream, view));
        total += length;
    }
    document.buffers.push(Buffer::Absent);
    document.json.push(
        "buffers",
        json!({ "byteLength": total, "extensions": { name: { "fallback": true } } }),
    );
    for list in ["extensionsUsed", "extensionsRequired"] {
        if !document.json.get(list).items().any(|own| own.is(name)) {
            document.json.push(list, json!(name));
        }
    }
    if !document.extensions_used.iter().any(|own| own == name) {
        document.extensions_used.push(name.into());
    }
    Ok(views)
}

/// The fewest digits that give this `f32`.
fn shortest(number: f32) -> Value {
    serde_json::from_str(&number.to_string()).unwrap_or_else(|_| number.into())
}
