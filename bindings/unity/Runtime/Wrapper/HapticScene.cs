using System;
using System.Collections.Generic;
using System.Runtime.InteropServices;

namespace Palpa
{
    /// <summary>Objects and effects. Settings are TOML, with the keys of a scene file.</summary>
    public sealed class HapticScene : Owner
    {
        HapticScene(IntPtr handle) : base(handle) { }

        public HapticScene() : base(Create()) { }

        static IntPtr Create()
        {
            Native.Check(Native.palpa_scene_create(out IntPtr scene));
            return scene;
        }

        /// <summary>Opens a scene file, whose device, tool and brush become the defaults of a runtime.</summary>
        public static HapticScene Load(string path)
        {
            Library.CheckAndWarn(Native.palpa_scene_load(Native.Utf8(path), out IntPtr scene));
            return new HapticScene(scene);
        }

        /// <summary>Adds a mesh with the keys of an [[object]], such as "material.stiffness = 700".</summary>
        public SceneObject Add(HapticMesh mesh, Pose? pose = null, string settings = null)
        {
            if (mesh == null) throw new ArgumentNullException(nameof(mesh));
            Pose[] place = pose.HasValue ? new Pose[] { pose.Value.Sized() } : null;
            Library.CheckAndWarn(Native.palpa_scene_add(Handle, mesh.Handle, place, Native.Utf8(settings), out IntPtr added));
            GC.KeepAlive(mesh);
            GC.KeepAlive(this);
            return new SceneObject(added);
        }

        /// <summary>In the order in which they were added.</summary>
        public List<SceneObject> Objects()
        {
            List<SceneObject> objects = new List<SceneObject>();
            while (true)
            {
                Check(Native.palpa_scene_object(Handle, (UIntPtr)objects.Count, out IntPtr found));
                if (found == IntPtr.Zero) return objects;
                objects.Add(new SceneObject(found));
            }
        }

        /// <summary>Adds an effect with the keys of an [[effect]].</summary>
        public Effect AddEffect(string settings)
        {
            Check(Native.palpa_scene_add_effect(Handle, Native.Utf8(settings), out IntPtr effect));
            return new Effect(effect);
        }

        /// <summary>What the probes do to the objects just now, for a simulation of your own.</summary>
        public Load[] Loads()
        {
            UIntPtr count = (UIntPtr)8;
            Load[] loads;
            Status status;
            do
            {
                loads = new Load[(int)count];
                loads[0].Size = Native.SizeOf<Load>();
                status = Native.palpa_scene_loads(Handle, loads, (UIntPtr)loads.Length, out count);
            } while (status == Status.TooSmall);
            Check(status);
            Array.Resize(ref loads, (int)count);
            return loads;
        }

        internal override Status End() => Native.palpa_scene_destroy(Handle);
    }

    /// <summary>A mesh in a scene. Using it once it is removed, or its scene is disposed, throws.</summary>
    [StructLayout(LayoutKind.Sequential)]
    public struct SceneObject : IEquatable<SceneObject>
    {
        readonly IntPtr handle;

        internal SceneObject(IntPtr handle)
        {
            this.handle = handle;
        }

        /// <summary>Whether it stands for no object, as the contact of a probe that touches nothing does.</summary>
        public bool IsNone => handle == IntPtr.Zero;

        public Pose GetPose()
        {
            Pose pose = default(Pose).Sized();
            Native.Check(Native.palpa_object_pose(handle, ref pose));
            return pose;
        }

        /// <summary>It glides there, and pushes the probe. Tissue cannot be moved.</summary>
        public void SetPose(Pose pose)
        {
            pose = pose.Sized();
            Native.Check(Native.palpa_object_set_pose(handle, ref pose));
        }

        /// <summary>Changes the keys that are given, such as "stiffness = 300".</summary>
        public void SetMaterial(string settings) => Native.Check(Native.palpa_object_set_material(handle, Native.Utf8(settings)));

        /// <summary>A new owner of its mesh. A tissue's follows that as it is pressed and cut.</summary>
        public HapticMesh GetMesh()
        {
            Native.Check(Native.palpa_object_mesh(handle, out IntPtr mesh));
            return new HapticMesh(mesh);
        }

        public void Remove() => Native.Check(Native.palpa_object_remove(handle));

        public bool Equals(SceneObject other) => handle == other.handle;

        public override bool Equals(object other) => other is SceneObject && Equals((SceneObject)other);

        public override int GetHashCode() => handle.GetHashCode();
    }

    /// <summary>A force that needs no surface.</summary>
    public struct Effect
    {
        readonly IntPtr handle;

        internal Effect(IntPtr handle)
        {
            this.handle = handle;
        }

        public void Remove() => Native.Check(Native.palpa_effect_remove(handle));
    }
}
