using UnityEngine;

namespace Palpa.Unity
{
    /// <summary>
    /// Makes the mesh of a MeshFilter or a SkinnedMeshRenderer touchable, which must have Read/Write enabled. It follows
    /// its transform, or with a mass moves that. When Palpa changes the surface, a copy of the mesh shows it.
    /// </summary>
    public sealed class Touchable : MonoBehaviour
    {
        [Tooltip("N/m")] public float stiffness = 500;
        public float friction;
        [Tooltip("Above 0, it is a free body of so many kilograms")] public float mass;
        [Tooltip("Above 0, it is tissue with this modulus, in Pa")] public float young;
        [Tooltip("Above 0, a burr removes so many cubic metres in a second, for each newton")] public float drillRate;
        [Tooltip("Whether a script moves the mesh's vertices, so that they are sent in every frame")] public bool deforms;
        [Tooltip("More keys of a scene file's [[object]], in TOML"), TextArea] public string settings;

        // The MeshFilter's own mesh. Static batching replaces it by a combined one, in world space and unreadable.
        [SerializeField, HideInInspector] Mesh unbatchedMesh;

        MeshFilter filter;
        Mesh original;
        Skin skin;
        MovingVertices moving;
        ShownMesh shown;
        HapticMesh mesh;
        bool hasWarnedOfBatching;
        ulong shownVersion;
        Pose sent;

        /// <summary>None while it is disabled.</summary>
        public SceneObject Object { get; private set; }

        // Palpa refuses new vertices for tissue and for a drilled mesh, so a skin can be neither.
        bool IsTissue => young > 0 && skin == null;

        bool IsDrillable => drillRate > 0 && skin == null;

        bool IsBatched => TryGetComponent(out MeshRenderer drawn) && drawn.isPartOfStaticBatch;

        string MaterialKeys(string prefix) =>
            World.Key(prefix + "stiffness", stiffness)
            + World.Key(prefix + "static_friction", friction)
            + World.Key(prefix + "dynamic_friction", friction)
            + (IsDrillable ? DrillingKeys(prefix) : "");

        // A piece stays in the mesh, since no GameObject would show it as a body of its own.
        string DrillingKeys(string prefix) =>
            World.Key(prefix + "drill_rate", drillRate) + World.Key(prefix + "piece_density", 0);

        Pose CurrentPose() => Axes.ToPalpa(transform.position, transform.rotation, transform.lossyScale);

        /// <summary>Call it after a script has changed the stiffness, the friction or the drill rate.</summary>
        public void ApplyMaterial()
        {
            if (!Object.IsNone) Object.SetMaterial(MaterialKeys(""));
        }

        /// <summary>Keeps the MeshFilter's mesh, unless batching or the shown copy has taken its place.</summary>
        internal void RememberMesh()
        {
            if (IsBatched || !Object.IsNone) return;
            unbatchedMesh = TryGetComponent(out MeshFilter own) ? own.sharedMesh : null;
        }

        void Reset() => RememberMesh();

        void OnValidate()
        {
            RememberMesh();
            ApplyMaterial();
        }

        void OnEnable()
        {
            RememberMesh();
            filter = GetComponent<MeshFilter>();
            bool isSkinned = TryGetComponent(out SkinnedMeshRenderer skinned) && skinned.sharedMesh != null;
            original = isSkinned ? skinned.sharedMesh : UnskinnedMesh();
            if (original == null || !original.isReadable)
            {
                Debug.LogError(Advice(), this);
                return;
            }
            if (isSkinned && (young > 0 || drillRate > 0))
            {
                Debug.LogWarning("A skinned Touchable follows its bones, so its Young and Drill Rate are ignored.", this);
            }
            skin?.Dispose();
            skin = isSkinned ? new Skin(skinned) : null;
            AddToScene(isSkinned ? skin.Bake().vertices : original.vertices);
        }

        Mesh UnskinnedMesh()
        {
            if (!IsBatched || (unbatchedMesh != null && unbatchedMesh.isReadable)) return unbatchedMesh;
            // Batching leaves a collider's mesh as it is, in the object's own frame.
            bool hasCollider = TryGetComponent(out MeshCollider solid) && solid.sharedMesh != null;
            return hasCollider ? solid.sharedMesh : unbatchedMesh;
        }

        string Advice()
        {
            if (original != null) return $"A Touchable needs Read/Write enabled on the mesh '{original.name}'.";
            if (!IsBatched) return "A Touchable needs a MeshFilter or a SkinnedMeshRenderer that has a mesh.";
            return "Static batching has replaced this Touchable's mesh. Add the Touchable in the editor, "
                + "give the object a MeshCollider, or turn off its Batching Static.";
        }

        void AddToScene(Vector3[] vertices)
        {
            string keys = MaterialKeys("material.")
                + (mass > 0 ? World.Key("body.mass", mass) : "")
                + (IsTissue ? World.Key("tissue.material.young", young) : "")
                + settings;
            sent = CurrentPose();
            using (HapticMesh source = new HapticMesh(Axes.ToPalpa(vertices), Axes.Rewound(original.triangles)))
            {
                Object = World.Scene.Add(source, sent, keys);
            }
            mesh = Object.GetMesh();
            shownVersion = mesh.Version;
            moving = new MovingVertices();
            World.Touchables.Add(Object, this);
            // Tissue is painted at rest, before anything presses it. The settings may make it tissue too.
            if (keys.Contains("tissue")) shown = new ShownMesh(original, Surface.Read(mesh));
        }

        void LateUpdate()
        {
            if (Object.IsNone) return;
            if (mass > 0)
            {
                Pose pose = Object.GetPose();
                transform.SetPositionAndRotation(Axes.ToUnity(pose.Position), Axes.ToUnity(pose.Orientation));
            }
            else if (!IsTissue && !IsSame(sent, CurrentPose()))
            {
                sent = CurrentPose();
                Object.SetPose(sent);
            }
            if (skin != null) SendSkin();
            else if (deforms) moving.Send(IsBatched ? original : filter.sharedMesh, mesh);
            else if (shownVersion != mesh.Version) Show();
        }

        // Field by field, because a struct's Equals allocates.
        static bool IsSame(Pose a, Pose b) =>
            IsSame(a.Position, b.Position) && IsSame(a.Scale, b.Scale) && IsSame(a.Orientation, b.Orientation);

        static bool IsSame(Vector a, Vector b) => a.X == b.X && a.Y == b.Y && a.Z == b.Z;

        static bool IsSame(Rotation a, Rotation b) => a.W == b.W && a.X == b.X && a.Y == b.Y && a.Z == b.Z;

        void SendSkin()
        {
            if (skin.HasRenderer) moving.Send(skin.Bake(), mesh);
        }

        void Show()
        {
            shownVersion = mesh.Version;
            // A batched renderer draws a range of the combined mesh, so it cannot be given another.
            if (IsBatched)
            {
                if (!hasWarnedOfBatching) Debug.LogWarning("Turn off Batching Static to see this Touchable's surface change.", this);
                hasWarnedOfBatching = true;
                return;
            }
            if (shown == null) shown = new ShownMesh(original);
            shown.Update(Surface.Read(mesh), verticesMove: IsTissue || !IsDrillable);
            filter.sharedMesh = shown.Mesh;
        }

        void OnDisable()
        {
            skin?.Dispose();
            skin = null;
            if (Object.IsNone) return;
            // An object of an earlier Play has ended with its scene.
            if (World.Touchables.Remove(Object)) Object.Remove();
            Object = default(SceneObject);
            mesh.Dispose();
            if (shown == null) return;
            if (filter != null && filter.sharedMesh == shown.Mesh) filter.sharedMesh = original;
            shown.Dispose();
            shown = null;
        }
    }
}
