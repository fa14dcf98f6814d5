//! Which joint of the source each joint of the target follows.

use super::{RetargetOptions, same_rig};
use crate::motion::body::figure::Figure;
use crate::motion::body::roles::{Humanoid, thinned};
use crate::motion::{Error, Motion, Result, Setting};
use crate::text::{listed, printable};

/// A value for the source, and one for the target.
pub type Both<T> = [T; 2];

/// What messages call the two rigs.
pub const SIDES: Both<&str> = ["source", "target"];

/// By node of the target.
pub type Map = Vec<Option<usize>>;

/// Joints of the target, each with a joint of the source or none.
type Corrections = Vec<(usize, Option<usize>)>;

fn of_roles(figures: Both<&Figure>, [from, to]: Both<&Humanoid>) -> Map {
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
    for [from, to] in [[&from.spine, &to.spine], [&from.neck, &to.neck]] {
        pair(&thinned(from, to.len()), &thinned(to, from.len()));
    }
    map_like_links(figures, to, &mut map);
    if same_rig::has_same_bones(figures, to.hips, &map) {
        same_rig::extend_map(figures, &mut map);
    }
    map
}

/// Pairs the joints on the way to a limb or a finger, where both rigs have equally many.
fn map_like_links([source, target]: Both<&Figure>, roles: &Humanoid, map: &mut Map) {
    let firsts = roles.fingers.iter().flatten().filter_map(|finger| finger.first().copied());
    for node in roles.limbs().map(|limb| limb[0]).into_iter().chain(firsts) {
        let above = target.ancestry(node).skip(1).find_map(|own| Some((own, map[own]?)));
        let (Some((top, source_top)), Some(low)) = (above, map[node]) else { continue };
        let from = source.between(source_top, low);
        let to = target.between(top, node);
        if from.len() == to.len() {
            from.into_iter().zip(to).for_each(|(from, to)| map[to] = Some(from));
        }
    }
}

/// The nodes that a caller's names stand for.
fn look_up(figures: Both<&Figure>, names: &[(String, Option<String>)]) -> Result<Corrections> {
    let find = |side: usize, name: &str| {
        let rig = &figures[side].rig;
        let nodes = rig.joints.iter().copied().chain(0..rig.rest.len());
        nodes.into_iter().find(|&node| rig.name(node) == name).ok_or_else(|| {
            let known =
                listed(&Vec::from_iter(rig.joints.iter().map(|&node| figures[side].name(node))));
            let name = printable(name);
            let rig = SIDES[side];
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
fn correct(map: &mut Map, corrections: &Corrections) {
    let is_taken = |from: &mut usize| corrections.iter().any(|own| own.1 == Some(*from));
    map.iter_mut().for_each(|from| _ = from.take_if(is_taken));
    corrections.iter().for_each(|&(to, from)| map[to] = from);
}

/// The roles that a corrected map gives both rigs: those of one rig, and their partners in the other.
fn roles_under(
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

/// The map between two rigs, and their roles if both are humanoids.
pub fn match_up(
    motions: Both<&Motion>,
    figures: Both<&Figure>,
    options: &RetargetOptions,
) -> Result<(Map, Option<Both<Humanoid>>)> {
    let found = figures.map(Humanoid::find);
    let corrections = look_up(figures, &options.map)?;
    let mut map = match &found {
        [Ok(from), Ok(to)] => of_roles(figures, [from, to]),
        _ => vec![None; figures[1].local.len()],
    };
    correct(&mut map, &corrections);
    let lacking = (0..2).find_map(|side| Some((side, found[side].as_ref().err()?)));
    if map.iter().all(Option::is_none) {
        let Some((side, missing)) = lacking else {
            return Err(Error::argument("the map leaves no joint"));
        };
        let rig = SIDES[side];
        let missing = missing.join(", ");
        let error = Error::argument(format!("in the {rig}, no joints were found for {missing}"));
        return Err(motions[side]
            .named(error.remedy(Setting::Map, "name the joints that belong together with {}")));
    }
    let roles = roles_under(figures, found.each_ref().map(|roles| roles.as_ref().ok()), &map);
    if let ([Ok(from), Ok(to)], None) = (&found, &roles) {
        let mut joints = from.limbs().concat().into_iter().zip(to.limbs().concat());
        let Some((_, node)) =
            joints.find(|&(from, to)| map[to].is_some_and(|leader| leader != from))
        else {
            // Some joints of a limb are only left at rest.
            return Ok((map, Some([from.clone(), to.clone()])));
        };
        let name = figures[1].name(node);
        let rule = "a limb's three joints must follow three of one limb, in order";
        return Err(Error::argument(format!("the map breaks the limb of `{name}`: {rule}")));
    }
    if let (Some([from, to]), true) = (&roles, lacking.is_some()) {
        // With its limbs known, the rest of a rig can be found too.
        map = of_roles(figures, [from, to]);
        correct(&mut map, &corrections);
    }
    Ok((map, roles))
}
