//! The two humanoids, each in its neutral pose and with its soles.

use super::RetargetOptions;
use super::mapping::{Both, SIDES};
use crate::motion::body::figure::Figure;
use crate::motion::body::neutral::{Evidence, Neutral};
use crate::motion::body::roles::Humanoid;
use crate::motion::body::sole::Soles;
use crate::motion::{Error, Motion, Result, Setting};

#[derive(Clone, Debug)]
pub struct Bodies {
    pub neutral: Both<Neutral>,
    pub soles: Both<Soles>,
}

impl Bodies {
    /// Returns `None` if a map was given for creatures that do not stand upright.
    pub fn find(
        motions: Both<&Motion>,
        rests: Both<&Figure>,
        roles: &Both<Humanoid>,
        options: &RetargetOptions,
    ) -> Result<Option<Self>> {
        let mut found = [0, 1].map(|side| Neutral::find(motions[side], rests[side], &roles[side]));
        if let Some(frame) = options.reference_frame {
            // The frame is the source's, unless only the target's rest pose is unsound.
            let [source, target] = found.each_ref().map(|body| {
                let evidence =
                    body.as_ref().ok().and_then(Option::as_ref).map(|body| body.evidence);
                !matches!(evidence, Some(Evidence::BindPose | Evidence::RestPose))
            });
            for side in (0..2).filter(|&side| [source || !target, target][side]) {
                found[side] =
                    Neutral::in_frame(motions[side], rests[side], &roles[side], frame).map(Some);
            }
        }
        if let Some(other) = &options.rest {
            found[0] = borrowed(other, motions[0], rests[0], &roles[0]).map(Some);
        }

        let [source, target] = found;
        let mut neutral = match [source?, target?] {
            [Some(source), Some(target)] => [source, target],
            _ if !options.map.is_empty() => return Ok(None),
            [source, _] => {
                let side = usize::from(source.is_some());
                let cause = format!("the {} never stands upright on two legs", SIDES[side]);
                let error =
                    Error::argument(cause).remedy(Setting::Map, "for another creature, give {}");
                return Err(motions[side].named(error));
            }
        };
        let [source, target] = [0, 1].map(|side| neutral[side].refine(motions[side], rests[side]));
        Ok(Some(Self { soles: [source?, target?], neutral }))
    }
}

/// Returns the source in the neutral pose of another file.
fn borrowed(other: &Motion, source: &Motion, rest: &Figure, roles: &Humanoid) -> Result<Neutral> {
    let figure = Figure::at_rest(other)?;
    let body = match Humanoid::find(&figure) {
        Ok(roles) => Neutral::find(other, &figure, &roles)?,
        Err(_) => None,
    };
    let no_body = || {
        Error::argument("it holds no humanoid that stands upright")
            .remedy(Setting::Rest, "check {}")
    };
    body.ok_or_else(no_body)
        .and_then(|body| body.lend_to(source, rest, roles))
        .map_err(|error| other.named(error))
}
