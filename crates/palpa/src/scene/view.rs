//! The servos' side of a scene.

use super::lookout::{Appearance, Lookout, Post, Tracker};
use super::{
    Contents, EffectId, FreeBody, MOST_TISSUES, Object, ObjectId, PoseOrder, Role, Scene, Softness,
    Whereabouts,
};
use crate::loads::LoadBoard;
use crate::{Effect, Material, MeshFeed, Vector};
use palpa_core::channel::{Channel, Reader};
use palpa_mesh::internal::Update;
use std::any::Any;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Weak};

/// Which of a tissue's two surfaces is meant. Any other object is only drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layer {
    /// With its dents. The proxy that is shown stays outside it.
    Drawn,
    /// Without them. A second proxy stays outside it, and gives the force.
    Base,
}

impl Layer {
    /// How many objects can have this surface.
    pub fn capacity(self) -> usize {
        if self == Self::Base { MOST_TISSUES } else { Scene::MAX_OBJECTS }
    }
}

/// One servo's own line to one object.
pub(crate) struct Source {
    pub id: ObjectId,
    pub probe: u64,
    pub layer: Layer,
    pub tracker: Arc<Tracker>,
    pub updates: Reader<Update>,
    pub poses: Reader<PoseOrder>,
    pub materials: Reader<Material>,
    /// For a tissue.
    pub softness: Option<Reader<Softness>>,
    /// For a free body. It is only peeked at.
    pub free: Option<Reader<FreeBody>>,
    /// For another probe's tool.
    pub whereabouts: Option<Arc<Whereabouts>>,
    is_hollow: Arc<AtomicBool>,
    _keeps_snapshots_alive: MeshFeed,
}

impl Source {
    pub fn is_hollow(&self) -> bool {
        self.is_hollow.load(Relaxed)
    }
}

/// The objects of one layer, as one servo sees them.
pub(crate) struct Roster {
    /// By their posts.
    pub sources: Vec<Option<Arc<Source>>>,
    /// The one that was added first, tools apart.
    pub first: Option<Post>,
    pub lookout: Arc<Lookout>,
}

/// The scene as one servo sees it.
pub(crate) struct View {
    drawn: Roster,
    bases: Roster,
    pub effects: Vec<(EffectId, Effect)>,
    pub effects_version: u64,
    pub gravity: Vector,
    pub has_failed_writer: bool,
    /// The other servos' loads.
    pub peers: Vec<Arc<LoadBoard>>,
}

impl View {
    fn empty() -> Self {
        let roster = |layer: Layer| Roster {
            sources: Vec::new(),
            first: None,
            lookout: Arc::new(Lookout::new(layer.capacity())),
        };
        Self {
            drawn: roster(Layer::Drawn),
            bases: roster(Layer::Base),
            effects: Vec::new(),
            effects_version: 0,
            gravity: Vector::zeros(),
            has_failed_writer: false,
            peers: Vec::new(),
        }
    }

    #[inline]
    pub fn roster(&self, layer: Layer) -> &Roster {
        if layer == Layer::Base { &self.bases } else { &self.drawn }
    }

    #[inline]
    pub fn has_tissue(&self) -> bool {
        self.bases.first.is_some()
    }
}

impl Roster {
    pub fn holds(&self, source: &Source) -> bool {
        let held = self.sources.get(source.tracker.post.0).and_then(Option::as_ref);
        held.is_some_and(|held| held.id == source.id)
    }

    /// The next one, for these objects in the order of their ids. Each that stays keeps its post.
    fn updated(&self, objects: &[&Object], probe: u64, layer: Layer) -> Self {
        let mut sources = self.sources.clone();
        let mut posts = vec![None; objects.len()];
        for (post, place) in sources.iter_mut().enumerate() {
            let Some(source) = place else { continue };
            match objects.binary_search_by_key(&source.id, |object| object.id) {
                Ok(number) => posts[number] = Some(Post(post)),
                Err(_) => place.take().iter().for_each(|source| source.tracker.retire()),
            }
        }
        let mut vacant = 0;
        for (object, post) in objects.iter().zip(&mut posts).filter(|(_, post)| post.is_none()) {
            vacant += sources[vacant..].iter().take_while(|place| place.is_some()).count();
            sources.resize(sources.len().max(vacant + 1), None);
            sources[vacant] = Some(object.subscribe(probe, layer, &self.lookout, Post(vacant)));
            *post = Some(Post(vacant));
        }
        let first = objects.iter().position(|object| !matches!(object.role, Role::Tool { .. }));
        Self { sources, first: first.and_then(|number| posts[number]), lookout: self.lookout.clone() }
    }
}

/// One servo, as the scene knows it.
pub(super) struct Watcher {
    probe: u64,
    hand: Option<String>,
    views: Weak<Channel<View>>,
    board: Arc<LoadBoard>,
    /// Whatever the servo knows itself by.
    handle: Weak<dyn Any + Send + Sync>,
}

impl Scene {
    /// A channel of views for one servo, kept up to date for as long as it is held.
    pub(crate) fn watch(
        &self,
        probe: u64,
        hand: Option<String>,
        board: &Arc<LoadBoard>,
        handle: Weak<dyn Any + Send + Sync>,
    ) -> Arc<Channel<View>> {
        let views = Arc::new(Channel::new(View::empty()));
        let mut contents = self.contents.lock();
        contents.audience.push(Watcher {
            probe,
            hand,
            views: Arc::downgrade(&views),
            board: board.clone(),
            handle,
        });
        contents.publish();
        views
    }

    /// The handles of those that watch it, oldest first.
    pub(crate) fn watchers(&self) -> Vec<Arc<dyn Any + Send + Sync>> {
        self.contents.lock().audience.iter().filter_map(|watcher| watcher.handle.upgrade()).collect()
    }
}

impl Contents {
    pub(super) fn publish(&mut self) {
        self.revision += 1;
        self.audience.retain(|watcher| watcher.views.strong_count() > 0);
        for watcher in &self.audience {
            let Some(channel) = watcher.views.upgrade() else { continue };
            let old = channel.latest();
            let roster = |layer: Layer| {
                let has_layer = |object: &&Object| layer == Layer::Drawn || object.soft().is_some();
                let others = self.objects.iter().filter(|object| !object.is_tool_of(watcher.probe));
                old.roster(layer).updated(&others.filter(has_layer).collect::<Vec<_>>(), watcher.probe, layer)
            };
            let [drawn, bases] = [Layer::Drawn, Layer::Base].map(roster);
            drop(old);
            let peers = self.audience.iter().filter(|other| other.probe != watcher.probe);
            let felt = self.effects.iter().filter(|(.., hand)| hand.is_none() || *hand == watcher.hand);
            channel.publish(View {
                drawn,
                bases,
                effects: felt.map(|(id, effect, _)| (*id, effect.clone())).collect(),
                effects_version: self.effects_version,
                gravity: self.gravity(),
                has_failed_writer: self.failures > 0,
                peers: peers.map(|peer| peer.board.clone()).collect(),
            });
        }
    }
}

impl Object {
    pub(super) fn is_tool_of(&self, owner: u64) -> bool {
        matches!(self.role, Role::Tool { probe, .. } if probe == owner)
    }

    fn subscribe(&self, probe: u64, layer: Layer, lookout: &Arc<Lookout>, post: Post) -> Arc<Source> {
        let feed = self.soft().filter(|_| layer == Layer::Base).map_or(&self.feed, |soft| &soft.base);
        let appearance = Appearance { pose: self.pose.latest().pose, snapshot: feed.latest() };
        let is_everywhere = matches!(self.role, Role::Soft(_) | Role::Tool { .. });
        let tracker = Tracker::new(lookout, post, appearance, self.material.latest(), is_everywhere);
        feed.channel().listen(&tracker);
        self.pose.listen(&tracker);
        self.material.listen(&tracker);
        Arc::new(Source {
            tracker,
            id: self.id,
            probe,
            layer,
            updates: feed.channel().subscribe(),
            poses: self.pose.subscribe(),
            materials: self.material.subscribe(),
            softness: self.soft().map(|soft| soft.news.subscribe()),
            free: self.shapes().map(Channel::subscribe),
            whereabouts: if let Role::Tool { whereabouts, .. } = &self.role {
                Some(whereabouts.clone())
            } else {
                None
            },
            is_hollow: self.is_hollow.clone(),
            _keeps_snapshots_alive: feed.clone(),
        })
    }
}
