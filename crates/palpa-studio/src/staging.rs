//! What makes a scene look solid: surfaces that suit their matter, a light from above, and a cloth for its shadows.

use crate::document::Document;
use bevy::light::{
    CascadeShadowConfig, CascadeShadowConfigBuilder, DirectionalLightShadowMap, NotShadowCaster,
};
use bevy::prelude::*;
use palpa::setup::{BuiltObject, ObjectSettings};
use palpa_gallery::Special;

const CLOTH: Color = Color::srgb(0.13, 0.3, 0.33);
const FLESH: Color = Color::srgb(0.62, 0.3, 0.27);
const CLAY: Color = Color::srgb(0.78, 0.62, 0.5);
const BONE: Color = Color::srgb(0.89, 0.85, 0.74);
const BOARD: Color = Color::srgb(0.8, 0.82, 0.84);
/// In the scene's radii: the cloth's, and how far from the scene shadows are drawn.
const CLOTH_RADIUS: f32 = 40.0;
const SHADOW_REACH: f32 = 2.0;

#[derive(Component)]
struct Cloth;

#[derive(Component)]
struct Lamp;

/// `has_own_colours` if its file or its labels give it any.
pub fn look_of(
    object: &BuiltObject,
    settings: &ObjectSettings,
    has_own_colours: bool,
    document: &Document,
) -> StandardMaterial {
    /// Free bodies differ by so many degrees of hue, so that one can be followed from place to place.
    const GOLDEN_ANGLE: f32 = 137.5;
    let special = document.exhibit.and_then(|exhibit| exhibit.special);
    let base_color = match object {
        _ if has_own_colours => Color::WHITE,
        BuiltObject::Soft(_) => FLESH,
        BuiltObject::Free(..) => Color::hsl(document.objects.len() as f32 * GOLDEN_ANGLE % 360.0, 0.55, 0.5),
        _ if settings.level.is_some() => BONE,
        _ if special == Some(Special::Board) => BOARD,
        _ => CLAY,
    };
    let is_wet = settings.is_soft() || special == Some(Special::Beat) || settings.material.anatomy.is_some();
    StandardMaterial {
        base_color,
        perceptual_roughness: if is_wet { 0.27 } else { 0.6 },
        cull_mode: crate::document::hidden_side(settings),
        double_sided: true,
        ..default()
    }
}

pub fn plugin(app: &mut App) {
    app.insert_resource(DirectionalLightShadowMap { size: 1024 })
        .add_systems(Startup, spawn)
        .add_systems(Update, fit);
}

fn spawn(
    mut commands: Commands,
    mut meshes: ResMut<Assets<Mesh>>,
    mut looks: ResMut<Assets<StandardMaterial>>,
) {
    let cloth =
        StandardMaterial { base_color: CLOTH, perceptual_roughness: 1.0, reflectance: 0.1, ..default() };
    let plane = Mesh3d(meshes.add(Plane3d::new(Vec3::Y, Vec2::ONE)));
    commands.spawn((Cloth, plane, MeshMaterial3d(looks.add(cloth)), NotShadowCaster, Visibility::Hidden));
    // It is aslant, or an upright instrument's shadow would be a dot.
    let place = Transform::from_xyz(-0.45, 1.0, 0.4).looking_at(Vec3::ZERO, Vec3::Y);
    commands.spawn((
        Lamp,
        DirectionalLight { illuminance: 1700.0, shadow_maps_enabled: true, ..default() },
        place,
    ));
}

/// Bevy's defaults are for scenes of many metres.
fn fit(
    document: Res<Document>,
    camera: Single<&GlobalTransform, With<Camera3d>>,
    cloth: Single<(&mut Transform, &mut Visibility), With<Cloth>>,
    lamp: Single<(&mut DirectionalLight, &mut CascadeShadowConfig), With<Lamp>>,
) {
    let (center, radius) = document.extent;
    let radius = radius.max(f32::MIN_POSITIVE.sqrt());
    let (mut transform, mut visibility) = cloth.into_inner();
    // A user's own scene may be one that is seen from below or from within.
    visibility.set_if_neq(if document.exhibit.is_some() { Visibility::Visible } else { Visibility::Hidden });
    *transform = Transform::from_translation(center.with_y(document.floor))
        .with_scale(Vec3::splat(CLOTH_RADIUS * radius));

    let (mut light, mut cascades) = lamp.into_inner();
    let distance = camera.translation().distance(center);
    light.shadow_maps_enabled = document.file.objects.iter().all(|object| !object.inside);
    // Beside a great distance, a small scene would round to no depth at all.
    let reach = (SHADOW_REACH * radius).max(0.01 * distance);
    light.shadow_depth_bias = 0.01 * radius;
    *cascades = CascadeShadowConfigBuilder {
        num_cascades: 1,
        minimum_distance: (distance - reach).max(0.0),
        maximum_distance: distance + reach,
        ..default()
    }
    .build();
}
