//! The right hand's controller, from OpenXR: its pose, two buttons and its vibration.

use bevy::prelude::*;
use bevy_mod_openxr::action_binding::{OxrSendActionBindings, OxrSuggestActionBinding};
use bevy_mod_openxr::action_set_attaching::OxrAttachActionSet;
use bevy_mod_openxr::action_set_syncing::{OxrActionSetSyncSet, OxrSyncActionSet};
use bevy_mod_openxr::resources::OxrInstance;
use bevy_mod_openxr::session::OxrSession;
use bevy_mod_openxr::{openxr_session_available, openxr_session_running};
use bevy_mod_xr::session::{XrPreDestroySession, XrSessionCreated};
use bevy_mod_xr::spaces::{XrSpace, XrSpaceLocationFlags, XrSpaceSyncSet};
use openxr::{Action, ActionSet, Haptic, HapticVibration, Path, Posef};

/// Each kind of controller, with its inputs for the trigger and for the grip.
const KINDS: [[&str; 3]; 5] = [
    ["khr/simple_controller", "select/click", "menu/click"],
    ["oculus/touch_controller", "trigger/value", "squeeze/value"],
    ["valve/index_controller", "trigger/click", "squeeze/value"],
    ["htc/vive_controller", "trigger/click", "squeeze/click"],
    ["microsoft/motion_controller", "trigger/value", "squeeze/click"],
];
/// A pulse outlasts two frames, so a hum has no gaps. The next one replaces it.
const PULSE_NANOSECONDS: i64 = 30_000_000;

/// The controller in this frame.
#[derive(Default, Resource)]
pub struct Hand {
    /// In the tracker's space, pointing along -z. `None` while it is not tracked.
    pub pose: Option<Transform>,
    pub trigger: bool,
    pub grip: bool,
    pub has_just_gripped: bool,
    /// Set this, from 0 to 1, in each frame in which it is to vibrate.
    pub vibration: f32,
}

#[derive(Resource)]
struct Actions {
    set: ActionSet,
    aim: Action<Posef>,
    trigger: Action<bool>,
    grip: Action<bool>,
    vibration: Action<Haptic>,
}

/// The entity that follows the controller.
#[derive(Component)]
pub struct Tracked;

pub fn plugin(app: &mut App) {
    let ask = ask_for_input.before(OxrActionSetSyncSet);
    let read = read.after(OxrActionSetSyncSet).after(XrSpaceSyncSet);
    app.init_resource::<Hand>()
        .add_systems(PreStartup, create_actions.run_if(openxr_session_available))
        .add_systems(OxrSendActionBindings, suggest_bindings)
        .add_systems(XrSessionCreated, start_tracking)
        .add_systems(XrPreDestroySession, stop_tracking)
        .add_systems(First, |mut hand: ResMut<Hand>| *hand = Hand::default())
        .add_systems(PreUpdate, (ask, read).run_if(openxr_session_running))
        .add_systems(PostUpdate, vibrate.run_if(openxr_session_running));
}

fn create_actions(mut commands: Commands, instance: Res<OxrInstance>) -> Result {
    let set = instance.create_action_set("palpa", "Palpa", 0)?;
    commands.insert_resource(Actions {
        aim: set.create_action("aim", "Hold the instrument", &[])?,
        trigger: set.create_action("trigger", "Grasp", &[])?,
        grip: set.create_action("grip", "Place the scene", &[])?,
        vibration: set.create_action("vibration", "Feel contact", &[])?,
        set,
    });
    Ok(())
}

fn suggest_bindings(actions: Res<Actions>, mut suggestions: MessageWriter<OxrSuggestActionBinding>) {
    for [kind, trigger, grip] in KINDS {
        let bindings = [
            (actions.aim.as_raw(), "input/aim/pose".to_owned()),
            (actions.trigger.as_raw(), format!("input/{trigger}")),
            (actions.grip.as_raw(), format!("input/{grip}")),
            (actions.vibration.as_raw(), "output/haptic".to_owned()),
        ];
        suggestions.write_batch(bindings.map(|(action, path)| OxrSuggestActionBinding {
            action,
            interaction_profile: format!("/interaction_profiles/{kind}").into(),
            bindings: vec![format!("/user/hand/right/{path}").into()],
        }));
    }
}

fn start_tracking(
    mut commands: Commands,
    actions: Res<Actions>,
    session: Res<OxrSession>,
    mut attach: MessageWriter<OxrAttachActionSet>,
) -> Result {
    attach.write(OxrAttachActionSet(actions.set.clone()));
    commands.spawn((Tracked, session.create_action_space(&actions.aim, Path::NULL, Isometry3d::IDENTITY)?));
    Ok(())
}

fn stop_tracking(mut commands: Commands, tracked: Query<Entity, (With<Tracked>, With<XrSpace>)>) {
    tracked.iter().for_each(|entity| commands.entity(entity).despawn());
}

fn ask_for_input(actions: Res<Actions>, mut sync: MessageWriter<OxrSyncActionSet>) {
    sync.write(OxrSyncActionSet(actions.set.clone()));
}

fn read(
    actions: Res<Actions>,
    session: Res<OxrSession>,
    tracked: Single<(&Transform, &XrSpaceLocationFlags), With<Tracked>>,
    mut hand: ResMut<Hand>,
) {
    let (pose, flags) = *tracked;
    hand.pose = (flags.position_tracked && flags.rotation_tracked).then_some(*pose);
    hand.trigger = actions.trigger.state(&session, Path::NULL).is_ok_and(|state| state.current_state);
    if let Ok(grip) = actions.grip.state(&session, Path::NULL) {
        hand.grip = grip.current_state;
        hand.has_just_gripped = grip.current_state && grip.changed_since_last_sync;
    }
}

fn vibrate(actions: Res<Actions>, session: Res<OxrSession>, hand: Res<Hand>) {
    if hand.vibration == 0.0 {
        return;
    }
    let pulse = HapticVibration::new()
        .amplitude(hand.vibration)
        .duration(openxr::Duration::from_nanos(PULSE_NANOSECONDS))
        .frequency(openxr::FREQUENCY_UNSPECIFIED);
    if let Err(error) = actions.vibration.apply_feedback(&session, Path::NULL, &pulse) {
        warn_once!("the controller does not vibrate: {error}");
    }
}
