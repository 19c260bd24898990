using System;
using UnityEngine;

namespace Palpa.Unity
{
    /// <summary>
    /// One device, for as long as this is enabled. Its transform is the workspace: move, turn or scale that, or parent
    /// it to a VR rig. The drivers have never run on a real device.
    /// </summary>
    public sealed class Stylus : MonoBehaviour
    {
        public enum DeviceKind { Mouse, OpenHaptics, Dhd, Haply }

        [Tooltip("Mouse is no device: the probe follows Hand")] public DeviceKind device;
        [Tooltip("The probe's radius; 0 is a point")] public float radius = 0.002f;
        [Tooltip("In place of that: builtin:scalpel, builtin:drill, capsule:R,L and so on")] public string tool;
        [Tooltip("More keys of a scene file's [device], in TOML")] [TextArea] public string settings;
        [Tooltip("Is kept where the tool is, on the surface")] public Transform proxy;
        [Tooltip("With no device, the probe follows this: a tracked controller, say")] public Transform hand;
        [Tooltip("With no device, whether its first button is down")] public bool button;

        Pose sent;

        /// <summary>Raised in Update, with the Touchable that it is about, or null.</summary>
        public event Action<ProbeEvent, Touchable> Happened;

        /// <summary>Null while it is disabled.</summary>
        public HapticRuntime Runtime { get; private set; }

        /// <summary>On the hand, in the world, as of the last frame.</summary>
        public Vector3 Force { get; private set; }

        public Vector3 Torque { get; private set; }

        /// <summary>What is pressed hardest, or null.</summary>
        public Touchable Touching { get; private set; }

        static Touchable TouchableOf(SceneObject own) => World.Touchables.TryGetValue(own, out Touchable found) ? found : null;

        void OnEnable()
        {
            string keys = World.Key("kind", device.ToString().ToLowerInvariant()) + World.Key("radius", radius) + World.Key("tool", tool);
            sent = Workspace();
            Runtime = new HapticRuntime(World.Scene, keys + Placement() + settings);
            Runtime.SetWorkspace(sent);
        }

        Pose Workspace()
        {
            float scale = transform.lossyScale.x;
            return Axes.ToPalpa(transform.position, transform.rotation, new Vector3(scale, scale, scale));
        }

        // A real device starts in its place, so that it does not glide there through the objects.
        string Placement()
        {
            Vector at = sent.Position;
            return FormattableString.Invariant($"position = [{at.X:e9}, {at.Y:e9}, {at.Z:e9}]\nscale = {sent.Scale.X:e9}\n");
        }

        void Update()
        {
            if (Runtime == null) return;
            if (!sent.Equals(Workspace()))
            {
                sent = Workspace();
                Runtime.SetWorkspace(sent);
            }
            if (device == DeviceKind.Mouse && hand != null)
            {
                Vector3 position = transform.InverseTransformPoint(hand.position);
                Quaternion rotation = Quaternion.Inverse(transform.rotation) * hand.rotation;
                Runtime.Move(Axes.ToPalpa(position), Axes.ToPalpa(rotation), button ? 1u : 0u);
            }
            State state = Runtime.GetState();
            Force = Axes.ToUnity(state.Force);
            Torque = Axes.TorqueToUnity(state.Torque);
            Touching = TouchableOf(state.Contact);
            if (proxy != null) proxy.SetPositionAndRotation(Axes.ToUnity(state.Proxy), Axes.ToUnity(state.ProxyOrientation));
            // A handler may disable this.
            while (Runtime != null && Runtime.TryGetEvent(out ProbeEvent next)) Happened?.Invoke(next, TouchableOf(next.Object));
        }

        void OnDisable()
        {
            Runtime?.Dispose();
            Runtime = null;
            Force = Torque = default(Vector3);
            Touching = null;
        }
    }
}
