//! A scene as its file lays it out.

use super::{DeviceSettings, ObjectSettings, SceneFile, Version};
use crate::deform::Brush;
use crate::{Effect, Vector};
use serde::{Deserialize, Deserializer, Serialize};

/// From this version on, a Haply device is centered even in a scene that gives it a `position`.
const CENTERED_SINCE: u32 = 6;
/// From this one on, a tissue is refined only where it is touched, unless the scene says otherwise.
const COARSE_SINCE: u32 = 6;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Stored {
    version: Version,
    gravity: Option<Vector>,
    device: Option<DeviceSettings>,
    #[serde(default, rename = "hand", skip_serializing_if = "Vec::is_empty")]
    hands: Vec<DeviceSettings>,
    brush: Option<Brush>,
    #[serde(default, rename = "object")]
    objects: Vec<ObjectSettings>,
    #[serde(default, rename = "effect", skip_serializing_if = "Vec::is_empty")]
    effects: Vec<StoredEffect>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct StoredEffect {
    #[serde(default, deserialize_with = "name_or_number")]
    pub hand: Option<String>,
    #[serde(flatten)]
    pub effect: Effect,
}

/// An id may be written as `"left"`, or as `1`.
pub(super) fn name_or_number<'de, D: Deserializer<'de>>(source: D) -> Result<Option<String>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "a hand's id must be a name or a whole number")]
    enum Id {
        Name(String),
        Number(i64),
    }
    Ok(Option::deserialize(source)?.map(|id| match id {
        Id::Name(name) => name,
        Id::Number(number) => number.to_string(),
    }))
}

impl TryFrom<Stored> for SceneFile {
    type Error = &'static str;

    fn try_from(stored: Stored) -> Result<Self, Self::Error> {
        let Stored { version, gravity, device, mut hands, brush, mut objects, effects } = stored;
        if device.is_some() && !hands.is_empty() {
            return Err("a scene has either one [device] or a [[hand]] for each hand, and not both");
        }
        super::device::name_hands(&mut hands);
        let mut hands = device.into_iter().chain(hands).map(|mut hand| {
            if version.0 >= CENTERED_SINCE {
                hand.center_by_default();
            }
            hand
        });
        for object in objects.iter_mut().filter(|object| version.0 >= COARSE_SINCE && object.is_soft()) {
            let tissue = object.tissue.get_or_insert_default();
            tissue.refined = (tissue.refined != Some(true)).then_some(false);
        }
        let device = hands.next().unwrap_or_default();
        let mut file = Self {
            version,
            gravity,
            device,
            other_hands: hands.collect(),
            brush,
            objects,
            ..Self::default()
        };
        for StoredEffect { hand, effect } in effects {
            match hand {
                Some(hand) => file.hand_effects.push((hand, effect)),
                None => file.effects.push(effect),
            }
        }
        Ok(file)
    }
}

impl From<SceneFile> for Stored {
    fn from(file: SceneFile) -> Self {
        let mut hands: Vec<_> = file.hands().cloned().collect();
        for hand in hands.iter_mut().filter(|hand| file.version.0 >= CENTERED_SINCE && !hand.is_centered()) {
            hand.centered = Some(false);
        }
        let has_only_a_device = hands.len() == 1 && hands[0].id.is_none();
        let device = hands.pop_if(|_| has_only_a_device);
        let of_all = file.effects.into_iter().map(|effect| StoredEffect { hand: None, effect });
        let of_one =
            file.hand_effects.into_iter().map(|(hand, effect)| StoredEffect { hand: Some(hand), effect });
        let SceneFile { version, gravity, brush, mut objects, .. } = file;
        for object in objects.iter_mut().filter(|object| version.0 >= COARSE_SINCE && object.is_soft()) {
            object.tissue.get_or_insert_default().refined.get_or_insert(true);
        }
        Self { version, gravity, device, hands, brush, objects, effects: of_all.chain(of_one).collect() }
    }
}
