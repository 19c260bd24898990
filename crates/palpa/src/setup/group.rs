//! Several files of one anatomy, placed and scaled together.

use super::ObjectSettings;
use super::object::built_in_name;
use super::source::Source;
use crate::{Bounds, Pose, Vector};
use std::collections::BTreeSet;

/// Only a group's first object may say where it goes.
pub(super) fn check(objects: &[ObjectSettings]) -> Result<(), String> {
    for (object, number) in objects.iter().zip(1..) {
        let Some(name) = &object.group else { continue };
        let first = objects.iter().find(|other| other.group == object.group).unwrap_or(object);
        let ObjectSettings { fit, scale, position, rotation, .. } = *object;
        let agrees = fit.is_none_or(|_| fit == first.fit)
            && scale.is_none_or(|_| scale == first.scale)
            && [Vector::zeros(), first.position].contains(&position)
            && [Vector::zeros(), first.rotation].contains(&rotation);
        if !agrees {
            return Err(format!(
                "object {number}: the group `{name}` is placed by its first object, so give `fit`, `scale`, `position` \
                 and `rotation` there"
            ));
        }
    }
    Ok(())
}

/// Gives the members of each group their own `scale`, `position` and `rotation`. Each must have its source.
pub(super) fn place(objects: &mut [ObjectSettings], sources: &[Option<Source>]) {
    for name in objects.iter().filter_map(|object| object.group.clone()).collect::<BTreeSet<_>>() {
        let members =
            objects.iter_mut().zip(sources).filter(|(object, _)| object.group.as_ref() == Some(&name));
        let mut members: Vec<_> =
            members.filter_map(|(object, source)| Some((object, source.as_ref()?))).collect();
        let Some((first, source)) = members.first() else { continue };
        // A file that states its unit is brought to the first one's.
        let usual_unit = source.unit;
        let factor = |source: &Source| source.unit.zip(usual_unit).map_or(1.0, |(own, usual)| own / usual);
        let corners = members.iter().flat_map(|(_, source)| {
            let Bounds { min, max } = source.bounds();
            [min, max].map(|corner| corner * factor(source))
        });
        let pose = first.pose(&Bounds::around(corners));
        let rotation = first.rotation;
        for (object, source) in &mut members {
            object.pin(
                &Pose::new(pose.translation, pose.rotation, pose.stretch.m11 * factor(source)),
                rotation,
            );
        }
    }
}

/// Of two files that are each centred at one point, which is seldom meant.
pub(super) fn warning_of_lost_places(objects: &[ObjectSettings]) -> Option<String> {
    let is_centred =
        |object: &&ObjectSettings| object.scale.is_none() && built_in_name(&object.mesh).is_none();
    let centred: Vec<_> = objects.iter().filter(is_centred).collect();
    centred.iter().enumerate().find_map(|(number, object)| {
        let other = centred[..number].iter().find(|other| other.position == object.position && other.mesh != object.mesh)?;
        Some(format!(
            "{} and {} are each centred and fitted, which loses their places to each other: to keep those, give both \
             the same `group`",
            other.mesh.display(),
            object.mesh.display()
        ))
    })
}
