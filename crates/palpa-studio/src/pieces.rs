//! Makes the pieces that are drilled free objects of the document, so that they are drilled, undone and saved as any other.

use crate::document::{Document, Object, place};
use crate::loading::Loader;
use crate::saving::Saver;
use bevy::prelude::*;
use bevy_palpa::{HapticScene, LiveMesh, Movable, PieceOf, TouchObject};
use palpa::setup::BodySettings;

/// On a piece that the document has.
#[derive(Component)]
struct Listed;

pub fn plugin(app: &mut App) {
    // A save and a closing know objects by their places in the list.
    let is_idle = |saver: Res<Saver>, loader: Res<Loader>| !saver.is_busy() && !loader.is_closing();
    let systems = (forget_undone, list_new).chain().run_if(is_idle);
    app.add_systems(Update, systems.before(crate::loading::Finish));
}

fn forget_undone(mut document: ResMut<Document>, entities: Query<(), With<LiveMesh>>) {
    let is_gone = |object: &Object| object.parent.is_some() && !entities.contains(object.entity);
    while let Some(number) = document.objects.iter().position(is_gone) {
        document.objects.remove(number);
        document.file.objects.remove(number);
        if document.selected >= number {
            document.selected -= 1;
        }
    }
}

fn free_name(parent: &str, document: &Document) -> Option<String> {
    let is_taken =
        |name: &String| document.file.objects.iter().any(|other| other.name.as_ref() == Some(name));
    (1..).map(|number| format!("{parent}-piece{number}")).find(|name| !is_taken(name))
}

type NewPiece<'a> = (Entity, &'a PieceOf, &'a LiveMesh, &'a Movable, &'a TouchObject);

fn list_new(
    mut commands: Commands,
    mut document: ResMut<Document>,
    scene: Res<HapticScene>,
    pieces: Query<NewPiece, Without<Listed>>,
) {
    for (entity, parent, live, movable, object) in &pieces {
        let Some(number) = document.objects.iter().position(|object| object.entity == **parent) else {
            // Another scene has been opened meanwhile.
            let _ = scene.remove(**object);
            continue;
        };
        let mut settings = document.file.objects[number].clone();
        settings.pin(&settings.pose(&document.objects[number].bounds), settings.rotation);
        settings.name = settings.name.and_then(|parent| free_name(&parent, &document));
        settings.body = Some(BodySettings::new(movable.mass));
        let half = 0.5 * live.feed().latest().bounds().size();
        let bounds = palpa::Bounds::around([live.pivot() - half, live.pivot() + half]);
        let paint = document.objects[number].paint.clone();
        document.objects.push(Object {
            entity,
            bounds,
            revision: 0,
            saved_revision: None,
            file_revision: None,
            file_pose: None,
            paint,
            placed: Some(place(&settings, &bounds)),
            mass: Some(movable.mass),
            parent: Some(**parent),
        });
        document.file.objects.push(settings);
        commands.entity(entity).try_insert(Listed);
    }
}
