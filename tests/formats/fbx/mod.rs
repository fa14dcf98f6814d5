//! Tests reading FBX files. This file generates the test files, in FBX's text form.
//!
//! An FBX file lists objects, and then the connections between their IDs. An animation, which FBX
//! calls a take or an animation stack, has layers. A layer has a curve node for each animated
//! property, and a curve node has a curve for each axis.
//!
//! In the text, `P:` starts a property and `C:` starts a connection. `OO` connects an object to its
//! parent object, and `OP` connects an object to a property of another object. `Lcl` means local.

mod animations;
mod reading;

use quatrack::{Motion, file::OpenOptions};

use crate::support::ScratchFolder;

/// The number of ticks in a second. A tick is FBX's unit of time.
const TICKS_PER_SECOND: i64 = 46_186_158_000;

/// Returns the text of one node of the hierarchy. `kind` is FBX's node type: `LimbNode` for a
/// joint, or `Null` for an empty node. `properties` are pairs of a name and a value.
fn model_node(id: u32, name: &str, kind: &str, properties: &[(&str, &str)]) -> String {
    let properties = properties
        .iter()
        .map(|(name, value)| format!("P: \"{name}\", \"\", \"\", \"A\",{value}\n"));
    format!(
        "Model: {id}, \"Model::{name}\", \"{kind}\" {{\nProperties70: {{\n{}}}\n}}\n",
        String::from_iter(properties)
    )
}

/// One component of one property of a node.
struct AnimatedComponent {
    node_id: u32,
    /// FBX's name for the property, such as `Lcl Rotation`.
    property: &'static str,
    axis: char,
}

/// The text of one animation, split into the sections `Objects` and `Connections` of an FBX file.
struct AnimationText {
    objects: String,
    connections: String,
}

/// Returns an animation from 1 s to 3 s, in which one component changes linearly between two
/// values. Its objects use `id` and the next three IDs.
fn linear_animation(
    id: u32,
    name: &str,
    AnimatedComponent { node_id: node, property, axis }: AnimatedComponent,
    [from, to]: [u32; 2],
) -> AnimationText {
    let start = TICKS_PER_SECOND;
    let end = 3 * TICKS_PER_SECOND;
    let [layer, curve_node, curve] = [id + 1, id + 2, id + 3];
    let default_value = u8::from(property == "Lcl Scaling");

    // A value of 4 in `KeyAttrFlags` means linear interpolation.
    let objects = format!(
        "AnimationStack: {id}, \"AnimStack::{name}\", \"\" {{\nProperties70: {{\n\
         P: \"LocalStart\", \"KTime\", \"Time\", \"\",{start}\nP: \"LocalStop\", \"KTime\", \"Time\", \"\",{end}\n}}\n}}\n\
         AnimationLayer: {layer}, \"AnimLayer::Base\", \"\" {{\n}}\n\
         AnimationCurveNode: {curve_node}, \"AnimCurveNode::N\", \"\" {{\nProperties70: {{\n\
         P: \"d|X\", \"Number\", \"\", \"A\",{default_value}\nP: \"d|Y\", \"Number\", \"\", \"A\",{default_value}\nP: \"d|Z\", \"Number\", \"\", \"A\",{default_value}\n}}\n}}\n\
         AnimationCurve: {curve}, \"AnimCurve::\", \"\" {{\nKeyTime: *2 {{\na: {start},{end}\n}}\nKeyValueFloat: *2 {{\na: {from},{to}\n}}\n\
         KeyAttrFlags: *1 {{\na: 4\n}}\nKeyAttrDataFloat: *4 {{\na: 0,0,0,0\n}}\nKeyAttrRefCount: *1 {{\na: 2\n}}\n}}\n"
    );
    let connections = format!(
        "C: \"OO\",{layer},{id}\nC: \"OO\",{curve_node},{layer}\nC: \"OP\",{curve_node},{node},\"{property}\"\nC: \"OP\",{curve},{curve_node},\"d|{axis}\"\n"
    );
    AnimationText { objects, connections }
}

/// Returns an FBX file of an arm with the joints `Shoulder`, `Elbow` and `Wrist`, at 30 fps.
///
/// The file is in centimetres with Z up, and its root node scales the arm by 2. The arm is then 1 m
/// above the floor, with two bones of 0.5 m. The shoulder has a pre-rotation, which is a constant
/// rotation on top of any animation. It points the arm along the file's Y axis, which becomes -Z
/// after the conversion to Y up.
///
/// The root has the ID 1, and the three joints have the IDs 2, 3 and 4.
///
/// The animation `Bend` rotates the elbow by 360°, `Grow` scales the elbow from 1 to 3 along X, and
/// `Take 001` is empty.
pub fn arm_fbx() -> String {
    // With `InheritType` 1, a node inherits its parent's scale. With 2, it ignores that scale.
    let wrist_properties = [("Lcl Translation", "25,0,0"), ("InheritType", "2")];
    let models = [
        model_node(1, "Armature", "Null", &[("Lcl Scaling", "2,2,2"), ("InheritType", "1")]),
        model_node(
            2,
            "Shoulder",
            "LimbNode",
            &[
                ("Lcl Translation", "0,0,50"),
                ("PreRotation", "0,0,90"),
                ("RotationActive", "1"),
                ("InheritType", "1"),
            ],
        ),
        model_node(
            3,
            "Elbow",
            "LimbNode",
            &[("Lcl Translation", "25,0,0"), ("RotationPivot", "5,0,0"), ("InheritType", "1")],
        ),
        model_node(4, "Wrist", "LimbNode", &wrist_properties),
    ];
    // Each joint gets an attribute that marks it as a bone. Node N's attribute has the ID 10 + N.
    let bone_attributes = String::from_iter(
        (2..5)
            .map(|id| format!("NodeAttribute: 1{id}, \"NodeAttribute::\", \"LimbNode\" {{\n}}\n")),
    );
    // Each node is connected to its attribute, and is a child of the node with the previous ID. ID
    // 0 is the scene.
    let connections = String::from_iter(
        (1..5).map(|id| format!("C: \"OO\",{id},{}\nC: \"OO\",1{id},{id}\n", id - 1)),
    );

    let elbow = |property, axis| AnimatedComponent { node_id: 3, property, axis };
    let bend = linear_animation(100, "Bend", elbow("Lcl Rotation", 'Z'), [0, 360]);
    let grow = linear_animation(200, "Grow", elbow("Lcl Scaling", 'X'), [1, 3]);

    // The axes X, Y and Z are numbered from 0, and `TimeMode` 6 is 30 fps.
    let settings = [
        ("UpAxis", 2),
        ("UpAxisSign", 1),
        ("FrontAxis", 1),
        ("FrontAxisSign", -1),
        ("CoordAxis", 0),
        ("CoordAxisSign", 1),
        ("UnitScaleFactor", 1),
        ("TimeMode", 6),
    ];
    let settings = String::from_iter(
        settings
            .map(|(name, value)| format!("P: \"{name}\", \"int\", \"Integer\", \"\",{value}\n")),
    );
    format!(
        "; FBX 7.4.0 project file\nFBXHeaderExtension: {{\nFBXVersion: 7400\n}}\nGlobalSettings: {{\nProperties70: {{\n{settings}}}\n}}\n\
         Objects: {{\n{}{bone_attributes}AnimationStack: 50, \"AnimStack::Take 001\", \"\" {{\n}}\n{}{}}}\nConnections: {{\n{connections}{}{}}}",
        models.concat(),
        bend.objects,
        grow.objects,
        bend.connections,
        grow.connections
    )
}

/// Returns a folder with the arm as `arm.fbx`.
fn folder_with_arm() -> ScratchFolder {
    let folder = ScratchFolder::new();
    folder.write("arm.fbx", arm_fbx());
    folder
}

/// Returns the wrist's world X coordinate in each frame of the file's first animation, `Bend`.
/// `options` are added to the `export` command.
fn wrist_x_by_frame(fbx: impl AsRef<[u8]>, options: &str) -> Vec<f32> {
    let folder = ScratchFolder::new();
    folder.write("arm.fbx", fbx);
    folder.run(&format!("export arm.fbx --animation 0 --data positions -o out.npy {options}"));
    // A frame has three joints with three coordinates each, and the wrist is the last joint.
    folder.read_npy_values("out.npy").chunks(9).map(|pose| pose[6]).collect()
}

fn open_fbx(text: impl AsRef<[u8]>) -> Motion {
    Motion::from_reader(text.as_ref(), &OpenOptions::default()).unwrap()
}

/// Returns the FBX file of the arm with additional objects and connections.
fn arm_fbx_with(objects: &str, connections: &str) -> String {
    arm_fbx()
        .replace("}\nConnections: {\n", &format!("{objects}}}\nConnections: {{\n{connections}"))
}
