//! Both skinning methods on generated meshes, against the reference.

use crate::api::{Affine, Deformed, Mesh, MorphTarget, Skinning, Transform, Vec3, reference};

use crate::support::*;

pub const METHODS: [Skinning; 2] = [Skinning::Linear, Skinning::DualQuaternion];
const JOINTS: usize = 21;

/// A mesh as plain arrays.
pub struct Source {
    /// Positions, normals and tangent directions; then the same for each morph target.
    shapes: Vec<[Vec<Vec3>; 3]>,
    handedness: Vec<Real>,
    /// How many of the three attributes the mesh has.
    attributes: usize,
    per_vertex: usize,
    joints: Vec<u32>,
    weights: Vec<Real>,
}

impl Source {
    pub fn draw(
        random: &mut Random,
        vertices: usize,
        per_vertex: usize,
        attributes: usize,
        targets: usize,
    ) -> Self {
        let mut shape = |length| {
            [(); 3].map(|()| random.many(vertices, |random| random.vector_of_length(length)))
        };
        Self {
            shapes: (0..=targets).map(|index| shape(if index == 0 { 1.0 } else { 0.2 })).collect(),
            handedness: random.many(vertices, |random| random.sign() as Real),
            attributes,
            per_vertex,
            joints: random.many(vertices * per_vertex, |random| random.below(JOINTS) as u32),
            weights: random.many(vertices * per_vertex, |random| {
                random.between(0.01, 2.0) as Real * random.pick(&[0.0, 1.0, 1.0])
            }),
        }
    }

    /// As in a real mesh, few sets of joints are in use, and vertices occur more than once. Some
    /// differ from a copy in just one attribute, offset, weight or handedness.
    fn with_shared_joints(mut self, random: &mut Random, sets: usize) -> Self {
        let count = self.handedness.len();
        let per_vertex = self.per_vertex;
        let slots = |vertex: usize| vertex * per_vertex..(vertex + 1) * per_vertex;
        for vertex in sets..count {
            let is_copy = random.below(3) == 0;
            let model = if is_copy { vertex - 1 - random.below(sets) } else { random.below(sets) };
            self.joints.copy_within(slots(model), vertex * per_vertex);
            self.weights.copy_within(slots(model), vertex * per_vertex);
            let kept = random.below(6 * self.shapes.len() + 2);
            if !is_copy || kept == 0 {
                self.weights[vertex * per_vertex] *= random.between(0.7, 1.3) as Real;
            }
            if is_copy {
                self.handedness[vertex] =
                    self.handedness[model] * if kept == 1 { -1.0 } else { 1.0 };
                let arrays = (2..).zip(self.shapes.as_flattened_mut());
                arrays.filter(|own| own.0 != kept).for_each(|(_, own)| own[vertex] = own[model]);
            }
        }
        self
    }

    fn only(&self, vertex: usize) -> Self {
        let slots = vertex * self.per_vertex..(vertex + 1) * self.per_vertex;
        let shape = |shape: &[Vec<Vec3>; 3]| shape.each_ref().map(|values| vec![values[vertex]]);
        Self {
            shapes: self.shapes.iter().map(shape).collect(),
            handedness: vec![self.handedness[vertex]],
            joints: self.joints[slots.clone()].to_vec(),
            weights: self.weights[slots].to_vec(),
            ..*self
        }
    }

    pub fn build(&self) -> Mesh {
        let [positions, normals, directions] = &self.shapes[0];
        let tangents: Vec<_> =
            directions.iter().zip(&self.handedness).map(|(v, &w)| [v.x, v.y, v.z, w]).collect();
        let mut builder = Mesh::builder(positions).influences(
            JOINTS,
            self.per_vertex,
            &self.joints,
            &self.weights,
        );
        builder = if self.attributes > 1 { builder.normals(normals) } else { builder };
        builder = if self.attributes > 2 { builder.tangents(&tangents) } else { builder };
        for [positions, normals, tangents] in &self.shapes[1..] {
            let mut target = MorphTarget::new(positions);
            target = if self.attributes > 1 { target.normals(normals) } else { target };
            target = if self.attributes > 2 { target.tangents(tangents) } else { target };
            builder = builder.morph_target(target);
        }
        builder.build().unwrap()
    }

    fn expected(
        &self,
        vertex: usize,
        palette: &[Affine],
        morph_weights: &[Real],
        method: Skinning,
    ) -> reference::Vertex {
        let mut shapes = self.shapes.iter().map(|shape| {
            let [position, normal, [x, y, z]] =
                shape.each_ref().map(|values| values[vertex].wide());
            reference::Vertex {
                position,
                normal,
                tangent: [x, y, z, self.handedness[vertex].wide()],
            }
        });
        let rest = shapes.next().unwrap();
        let morphed = shapes
            .zip(morph_weights)
            .fold(rest, |sum, (offsets, weight)| sum.morphed(offsets, weight.wide()));
        let slots = vertex * self.per_vertex..(vertex + 1) * self.per_vertex;
        let influences: Vec<_> = slots
            .map(|slot| (palette[self.joints[slot] as usize].wide(), self.weights[slot].wide()))
            .collect();
        let matrix = match method {
            Skinning::Linear => reference::linear_skin_matrix(&influences),
            _ => reference::dual_quaternion_skin_matrix(&influences),
        };
        morphed.transformed(matrix.unwrap_or(Affine::IDENTITY.wide()))
    }

    fn error(&self, found: &Deformed, vertex: usize, expected: reference::Vertex) -> f64 {
        let lengths = [found.positions().len(), found.normals().len(), found.tangents().len()];
        assert_eq!(
            lengths,
            [0, 1, 2].map(|index| if index < self.attributes { self.handedness.len() } else { 0 })
        );
        largest([
            reference::distance(found.positions()[vertex].wide(), expected.position),
            found
                .normals()
                .get(vertex)
                .map_or(0.0, |normal| reference::distance(normal.wide(), expected.normal)),
            found
                .tangents()
                .get(vertex)
                .map_or(0.0, |tangent| reference::distance(tangent.wide(), expected.tangent)),
        ])
    }
}

/// Joints within 120° of each other, which keeps a linear blend from collapsing. A palette is
/// rigid, evenly scaled, sheared, or sheared and mirrored.
pub fn draw_palette(random: &mut Random) -> Vec<Affine> {
    let centre = random.rotation();
    let kind = random.below(4);
    random.many(JOINTS, |random| {
        let angle = random.between(0.0, 1.04);
        let rigid = Transform { rotation: random.turned(centre, angle), ..random.rigid() };
        let Transform { rotation, scale, .. } = random.transform();
        let linear = |rotation, scale| {
            Transform { rotation, translation: Vec3::ZERO, scale }.wide().to_affine()
        };
        // Built in f64, so that the palette is the same on every CPU.
        let shear = reference::affine_multiply(
            linear(rotation, scale),
            linear(rotation.conjugate(), Vec3::ONE),
        );
        let scaled = |scale| Transform { scale, ..rigid }.wide().to_affine();
        affine(match kind {
            0 => scaled(Vec3::ONE),
            1 => scaled(Vec3::splat(scale.x)),
            2 => reference::affine_multiply(scaled(Vec3::ONE), shear),
            _ => reference::affine_multiply(scaled(Vec3::new(1.0, -1.0, 1.0)), shear),
        })
    })
}

#[test]
fn vertices_follow_the_reference() {
    let mut random = Random::new(110);
    for method in METHODS {
        let mut gauge = Gauge::new(format!("{method} skinning"), CONVERSION);
        for vertices in (1..=PAST_TWO_BLOCKS).cycle().take(effort(2 * PAST_TWO_BLOCKS)) {
            let per_vertex = random.pick(&[1, 2, 3, 4, 4, 5, 8, 11]);
            let attributes = 1 + random.below(3);
            let targets = random.below(3);
            let source = Source::draw(&mut random, vertices, per_vertex, attributes, targets);
            let palette = draw_palette(&mut random);
            let given = random.pick(&[0, targets, targets]);
            let weights = random.many(given, |random| random.pick(&[0.0, 0.3, 1.0, -0.5]));
            let expected: Vec<_> = (0..vertices)
                .map(|vertex| source.expected(vertex, &palette, &weights, method))
                .collect();
            on_every_backend(|| {
                let mesh = source.build();
                let mut out = Deformed::new(&mesh);
                mesh.skin(&palette, &weights, method, &mut out).unwrap();
                for (vertex, &expected) in expected.iter().enumerate() {
                    gauge.check(
                        source.error(&out, vertex, expected),
                        (vertices, per_vertex, vertex, expected),
                    );
                }
            });
        }
    }
}

/// Vertices are sorted, merged and blended in two ways, and none of that may show.
#[test]
fn a_vertex_among_many_is_skinned_exactly_as_it_is_alone() {
    let mut random = Random::new(114);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    for (vertices, attributes, sets) in [(511, 1, 3), (513, 2, 30), (1500, 3, 9), (12_000, 3, 200)]
    {
        let source = Source::draw(&mut random, vertices, 4, attributes, 1)
            .with_shared_joints(&mut random, sets);
        let mesh = source.build();
        let palette = draw_palette(&mut random);
        let skin = |mesh: &Mesh, method| {
            let mut out = Deformed::new(mesh);
            mesh.skin(&palette, &[0.6], method, &mut out).unwrap();
            out
        };
        let vertex_of = |out: &Deformed, at: usize| {
            (out.positions()[at], out.normals().get(at).copied(), out.tangents().get(at).copied())
        };
        let checked = (0..vertices).step_by(1 + vertices / 2000);
        let singles = Vec::from_iter(checked.map(|vertex| (vertex, source.only(vertex).build())));
        pool.install(|| {
            on_every_backend(|| {
                for method in METHODS {
                    let all = skin(&mesh, method);
                    for (vertex, single) in &singles {
                        let alone = vertex_of(&skin(single, method), 0);
                        assert_eq!(vertex_of(&all, *vertex), alone, "{method}, vertex {vertex}");
                    }
                }
            })
        });
    }
}

#[test]
fn a_crowd_is_skinned_as_each_of_its_characters_is() {
    let mut random = Random::new(111);
    let mesh = Source::draw(&mut random, PAST_TWO_BLOCKS, 4, 3, 2).build();
    on_every_backend(|| {
        for (method, characters) in
            METHODS.into_iter().flat_map(|method| [0, 1, BLOCK + 1].map(|count| (method, count)))
        {
            let palettes = random.many(characters, draw_palette);
            let weights = random.many(2 * characters, Random::fraction);
            // One buffer serves all, so nothing may carry over from the character before.
            let mut crowd = vec![Deformed::new(&mesh); characters];
            let mut alone = Deformed::new(&mesh);
            mesh.skin_many(&palettes.concat(), &weights, method, &mut crowd).unwrap();
            for ((found, palette), weights) in crowd.iter().zip(&palettes).zip(weights.chunks(2)) {
                mesh.skin(palette, weights, method, &mut alone).unwrap();
                assert_eq!(
                    (found.positions(), found.normals()),
                    (alone.positions(), alone.normals())
                );
                assert_eq!(found.tangents(), alone.tangents());
            }
        }
    });
}

#[test]
fn a_hostile_joint_spoils_only_the_vertices_that_follow_it() {
    let mut random = Random::new(112);
    let source = Source::draw(&mut random, PAST_TWO_BLOCKS, 3, 3, 0);
    check_hostile_joints(&mut random, &source);
    let source = source.with_shared_joints(&mut random, 2);
    (0..10).for_each(|_| check_hostile_joints(&mut random, &source));
}

fn check_hostile_joints(random: &mut Random, source: &Source) {
    let mesh = source.build();
    let ordinary = draw_palette(random);
    on_every_backend(|| {
        for (method, joint) in
            METHODS.into_iter().flat_map(|method| (0..JOINTS).map(move |joint| (method, joint)))
        {
            let mut palette = ordinary.clone();
            let mut out = Deformed::new(&mesh);
            palette[joint].rows = [(); 3].map(|()| {
                [(); 4].map(|()| {
                    Some(random.hostile()).filter(|entry| entry.is_finite()).unwrap_or(0.0)
                })
            });
            mesh.skin(&palette, &[], method, &mut out).unwrap();
            for vertex in (0..PAST_TWO_BLOCKS)
                .filter(|vertex| !source.joints[vertex * 3..][..3].contains(&(joint as u32)))
            {
                let error =
                    source.error(&out, vertex, source.expected(vertex, &ordinary, &[], method));
                assert!(
                    error <= CONVERSION,
                    "{method}: vertex {vertex} is off by {error} for joint {joint}"
                );
            }
        }
    });
}

#[test]
fn dual_quaternions_hold_at_any_twist_and_under_strong_squash() {
    let mut random = Random::new(113);
    let mut gauge = Gauge::new("dual-quaternion skinning, any twist, scales to 100:1", CONVERSION);
    for _ in 0..effort(20) {
        let source = Source::draw(&mut random, PAST_TWO_BLOCKS, 4, 1, 0);
        let palette = random.many(JOINTS, |random| {
            // Never exactly 180° apart, where the short way would be a tie.
            let rotation = quat(reference::normalize([(); 4].map(|()| random.between(-1.0, 1.0))));
            let scale = vec3([(); 3].map(|()| random.magnitude(-2, 0)));
            affine(Transform { rotation, translation: random.point(), scale }.wide().to_affine())
        });
        on_every_backend(|| {
            let mesh = source.build();
            let method = Skinning::DualQuaternion;
            let mut out = Deformed::new(&mesh);
            mesh.skin(&palette, &[], method, &mut out).unwrap();
            for vertex in 0..PAST_TWO_BLOCKS {
                let expected = source.expected(vertex, &palette, &[], method);
                gauge.check(source.error(&out, vertex, expected), (vertex, expected));
            }
        });
    }
}
