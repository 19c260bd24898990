using UnityEngine;

namespace Palpa.Unity
{
    /// <summary>
    /// Makes a MeshFilter's mesh touchable, which must have Read/Write enabled. It follows its transform, or with a
    /// mass moves that. When Palpa changes the surface, a copy of the mesh shows it, without texture coordinates.
    /// </summary>
    [RequireComponent(typeof(MeshFilter))]
    public sealed class Touchable : MonoBehaviour
    {
        [Tooltip("N/m")] public float stiffness = 500;
        public float friction;
        [Tooltip("Above 0, it is a free body of so many kilograms")] public float mass;
        [Tooltip("Above 0, it is tissue with this modulus, in Pa")] public float young;
        [Tooltip("Above 0, a burr removes so many cubic metres in a second, for each newton")] public float drillRate;
        [Tooltip("Whether a script moves the mesh's vertices, so that they are sent in every frame")] public bool deforms;
        [Tooltip("More keys of a scene file's [[object]], in TOML"), TextArea] public string settings;

        MeshFilter filter;
        Mesh original, shown;
        HapticMesh mesh;
        ulong shownVersion;
        Pose sent;

        /// <summary>None while it is disabled.</summary>
        public SceneObject Object { get; private set; }

        string MaterialKeys(string prefix) =>
            World.Key(prefix + "stiffness", stiffness)
            + World.Key(prefix + "static_friction", friction)
            + World.Key(prefix + "dynamic_friction", friction)
            + (drillRate > 0 ? World.Key(prefix + "drill_rate", drillRate) : "");

        Pose CurrentPose() => Axes.ToPalpa(transform.position, transform.rotation, transform.lossyScale);

        /// <summary>Call it after a script has changed the stiffness, the friction or the drill rate.</summary>
        public void ApplyMaterial()
        {
            if (!Object.IsNone) Object.SetMaterial(MaterialKeys(""));
        }

        void OnValidate() => ApplyMaterial();

        void OnEnable()
        {
            filter = GetComponent<MeshFilter>();
            original = filter.sharedMesh;
            if (original == null || !original.isReadable)
            {
                Debug.LogError("A Touchable needs a mesh that has Read/Write enabled.", this);
                return;
            }
            string keys = MaterialKeys("material.")
                + (mass > 0 ? World.Key("body.mass", mass) : "")
                + (young > 0 ? World.Key("tissue.material.young", young) : "");
            sent = CurrentPose();
            using (HapticMesh source = new HapticMesh(Axes.ToPalpa(original.vertices), Axes.Rewound(original.triangles)))
            {
                Object = World.Scene.Add(source, sent, keys + settings);
            }
            mesh = Object.GetMesh();
            shownVersion = mesh.Version;
            World.Touchables.Add(Object, this);
        }

        void LateUpdate()
        {
            if (Object.IsNone) return;
            if (mass > 0)
            {
                Pose pose = Object.GetPose();
                transform.SetPositionAndRotation(Axes.ToUnity(pose.Position), Axes.ToUnity(pose.Orientation));
            }
            else if (young <= 0 && !sent.Equals(CurrentPose()))
            {
                sent = CurrentPose();
                Object.SetPose(sent);
            }
            if (deforms) mesh.SetPositions(Axes.ToPalpa(filter.sharedMesh.vertices));
            else if (shownVersion != mesh.Version) Show();
        }

        void Show()
        {
            shownVersion = mesh.Version;
            mesh.Read(out double[] positions, out int[] triangles);
            if (shown == null) shown = new Mesh { indexFormat = UnityEngine.Rendering.IndexFormat.UInt32 };
            shown.Clear();
            shown.vertices = Axes.ToUnity(positions);
            shown.triangles = Axes.Rewound(triangles);
            shown.RecalculateNormals();
            filter.sharedMesh = shown;
        }

        void OnDisable()
        {
            if (Object.IsNone) return;
            World.Touchables.Remove(Object);
            Object.Remove();
            Object = default(SceneObject);
            mesh.Dispose();
            if (shown == null) return;
            filter.sharedMesh = original;
            Destroy(shown);
            shown = null;
        }
    }
}
