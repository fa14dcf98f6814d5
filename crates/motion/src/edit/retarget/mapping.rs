//! Which joint of the source each joint of the target follows.

use crate::motion::body::figure::Figure;
use crate::motion::body::roles::Humanoid;
use crate::motion::{Error, Result};
use crate::text::{listed, printable};

/// A value for the source, and one for the target.
pub type Both<T> = [T; 2];

/// By node of the target.
pub type Map = Vec<Option<usize>>;

/// Joints of the target, each with a joint of the source or none.
pub type Corrections = Vec<(usize, Option<usize>)>;

pub fn of_roles(figures: Both<&Figure>, [from, to]: Both<&Humanoid>) -> Map {
    let mut map = vec![None; figures[1].local.len()];
    // A source whose pelvis turns apart from its root must turn the target's legs with it.
    map[to.hips] = Some(if to.pelvis == to.hips { from.pelvis } else { from.hips });
    map[to.pelvis] = Some(from.pelvis);
    let mut pair = |from: &[usize], to: &[usize]| {
        from.iter().zip(to).for_each(|(&from, &to)| map[to] = Some(from))
    };
    for (from, to) in from.arms.iter().chain(&from.legs).zip(to.arms.iter().chain(&to.legs)) {
        pair(&from.joints, &to.joints);
        pair(from.extra.as_slice(), to.extra.as_slice());
    }
    from.fingers
        .iter()
        .flatten()
        .zip(to.fingers.iter().flatten())
        .for_each(|(from, to)| pair(from, to));
    for chains in [[&from.spine, &to.spine], [&from.neck, &to.neck]] {
        let [from, to] = spread(chains.map(Vec::as_slice));
        pair(&from, &to);
    }
    map_like_links(figures, to, &mut map);
    map
}

/// Two chains thinned to one length, with their last joints kept.
fn spread(chains: Both<&[usize]>) -> Both<Vec<usize>> {
    let count = chains[0].len().min(chains[1].len());
    chains.map(|chain| {
        (1..=count).map(|place| chain[(place * chain.len() + count / 2) / count - 1]).collect()
    })
}

/// Pairs the joints on the way to a limb or a finger, where both rigs have equally many.
fn map_like_links([source, target]: Both<&Figure>, roles: &Humanoid, map: &mut Map) {
    let firsts = roles.fingers.iter().flatten().filter_map(|finger| finger.first().copied());
    for node in roles.limbs().map(|limb| limb[0]).into_iter().chain(firsts) {
        let above = target.ancestry(node).skip(1).find_map(|own| Some((own, map[own]?)));
        let (Some((top, source_top)), Some(low)) = (above, map[node]) else { continue };
        let (from, to) = (source.between(source_top, low), target.between(top, node));
        if from.len() == to.len() {
            from.into_iter().zip(to).for_each(|(from, to)| map[to] = Some(from));
        }
    }
}

/// The nodes that a caller's names stand for.
pub fn look_up(figures: Both<&Figure>, names: &[(String, Option<String>)]) -> Result<Corrections> {
    let find = |side: usize, name: &str| {
        let rig = &figures[side].rig;
        let nodes = rig.joints.iter().copied().chain(0..rig.rest.len());
        nodes.into_iter().find(|&node| rig.name(node) == name).ok_or_else(|| {
            let known =
                listed(&Vec::from_iter(rig.joints.iter().map(|&node| figures[side].name(node))));
            let (name, rig) = (printable(name), ["source", "target"][side]);
            Error::argument(format!(
                "the map names `{name}`, which the {rig} lacks; it has {known}. \
                 A map goes from the target's joints to the source's"
            ))
        })
    };
    let pair = |(to, from): &(String, Option<String>)| {
        Ok((find(1, to)?, from.as_ref().map(|own| find(0, own)).transpose()?))
    };
    names.iter().map(pair).collect()
}

/// A joint of the source that a correction uses leaves the joint that it was found for.
pub fn correct(map: &mut Map, corrections: &Corrections) {
    let is_taken = |from: &mut usize| corrections.iter().any(|own| own.1 == Some(*from));
    map.iter_mut().for_each(|from| _ = from.take_if(is_taken));
    corrections.iter().for_each(|&(to, from)| map[to] = from);
}

/// The roles that a corrected map gives both rigs: those of one rig, and their partners in the other.
pub fn roles_under(
    figures: Both<&Figure>,
    found: Both<Option<&Humanoid>>,
    map: &Map,
) -> Option<Both<Humanoid>> {
    let partners = |side: usize, partner: &dyn Fn(usize) -> Option<usize>| {
        let own = found[side]?;
        let joints = own
            .limbs()
            .as_flattened()
            .iter()
            .map(|&node| partner(node))
            .collect::<Option<Vec<_>>>()?;
        let joints: [[usize; 3]; 4] = joints.as_chunks().0.try_into().ok()?;
        let other = match found[1 - side] {
            Some(other) if other.limbs() == joints => other.clone(),
            _ => Humanoid::with_limbs(figures[1 - side], joints)?,
        };
        Some(if side == 0 { [own.clone(), other] } else { [other, own.clone()] })
    };
    let follower = |from: usize| {
        figures[1].rig.order().iter().map(|link| link.0).find(|&to| map[to] == Some(from))
    };
    partners(1, &|to| map[to]).or_else(|| partners(0, &follower))
}
