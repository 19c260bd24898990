// The calls of palpa.h, and their statuses as exceptions.

using System;
using System.Runtime.InteropServices;
using System.Text;

namespace Palpa
{
    /// <summary>Why a call failed.</summary>
    public enum Status { Ok, Invalid, BadHandle, File, Device, TooSmall, Internal }

    /// <summary>A call that failed. Its message names the cause.</summary>
    public sealed class PalpaException : Exception
    {
        public Status Status { get; }

        internal PalpaException(Status status, string message) : base(message)
        {
            Status = status;
        }
    }

    /// <summary>What holds for the library as a whole.</summary>
    public static class Library
    {
        /// <summary>Raised for what the user should know, such as a texture that is missing.</summary>
        public static event Action<string> Warning;

        /// <summary>10000 times the major number, plus 100 times the minor, plus the patch.</summary>
        public static uint Version => Native.palpa_version();

        /// <summary>Takes every runtime's force to zero. Unloading the scripts does this by itself.</summary>
        public static void StopAll() => Native.Check(Native.palpa_stop_all());

        internal static void CheckAndWarn(Status status)
        {
            Native.Check(status);
            string warnings = Native.Message();
            if (warnings.Length > 0) Warning?.Invoke(warnings);
        }
    }

    internal static class Native
    {
        const string Name = "palpa_c";
        const CallingConvention C = CallingConvention.Cdecl;

        // The library outlives the scripts, and its servo would go on with nobody to stop it.
        static Native()
        {
            AppDomain.CurrentDomain.DomainUnload += (sender, arguments) => palpa_stop_all();
            AppDomain.CurrentDomain.ProcessExit += (sender, arguments) => palpa_stop_all();
        }

        internal static void Check(Status status)
        {
            if (status != Status.Ok) throw new PalpaException(status, Message());
        }

        internal static string Message()
        {
            IntPtr text = palpa_message();
            int length = 0;
            while (Marshal.ReadByte(text, length) != 0) length++;
            byte[] bytes = new byte[length];
            Marshal.Copy(text, bytes, 0, length);
            return Encoding.UTF8.GetString(bytes);
        }

        internal static byte[] Utf8(string text) => text == null ? null : Encoding.UTF8.GetBytes(text + "\0");

        internal static UIntPtr SizeOf<T>() => (UIntPtr)Marshal.SizeOf<T>();

        internal static UIntPtr Triples(Array numbers, string name)
        {
            if (numbers == null) throw new ArgumentNullException(name);
            if (numbers.Length % 3 != 0) throw new ArgumentException("Its length must be a multiple of 3.", name);
            return (UIntPtr)(numbers.Length / 3);
        }

        [DllImport(Name, CallingConvention = C)]
        internal static extern uint palpa_version();
        [DllImport(Name, CallingConvention = C)]
        internal static extern IntPtr palpa_message();
        [DllImport(Name, CallingConvention = C)]
        internal static extern Status palpa_stop_all();
        [DllImport(Name, CallingConvention = C)]
        internal static extern Status palpa_mesh_create(
            double[] positions, UIntPtr vertexCount, int[] triangles, UIntPtr triangleCount, out IntPtr mesh);
        [DllImport(Name, CallingConvention = C)]
        internal static extern Status palpa_mesh_load(byte[] path, out IntPtr mesh);
        [DllImport(Name, CallingConvention = C)]
        internal static extern Status palpa_mesh_set_positions(IntPtr mesh, double[] positions, UIntPtr vertexCount);
        [DllImport(Name, CallingConvention = C)]
        internal static extern Status palpa_mesh_set_positions_f32(IntPtr mesh, float[] positions, UIntPtr vertexCount);
        [DllImport(Name, CallingConvention = C)]
        internal static extern Status palpa_mesh_version(IntPtr mesh, out ulong version);
        [DllImport(Name, CallingConvention = C)]
        internal static extern Status palpa_mesh_read(
            IntPtr mesh, [Out] double[] positions, ref UIntPtr vertexCount, [Out] int[] triangles, ref UIntPtr triangleCount);
        [DllImport(Name, CallingConvention = C)]
        internal static extern Status palpa_mesh_save(IntPtr mesh, byte[] path);
        [DllImport(Name, CallingConvention = C)]
        internal static extern Status palpa_mesh_undo(IntPtr mesh);
        [DllImport(Name, CallingConvention = C)]
        internal static extern Status palpa_mesh_redo(IntPtr mesh);
        [DllImport(Name, CallingConvention = C)]
        internal static extern Status palpa_mesh_destroy(IntPtr mesh);
        [DllImport(Name, CallingConvention = C)]
        internal static extern Status palpa_scene_create(out IntPtr scene);
        [DllImport(Name, CallingConvention = C)]
        internal static extern Status palpa_scene_load(byte[] path, out IntPtr scene);
        [DllImport(Name, CallingConvention = C)]
        internal static extern Status palpa_scene_add(IntPtr scene, IntPtr mesh, Pose[] pose, byte[] settings, out IntPtr added);
        [DllImport(Name, CallingConvention = C)]
        internal static extern Status palpa_scene_object(IntPtr scene, UIntPtr index, out IntPtr found);
        [DllImport(Name, CallingConvention = C)]
        internal static extern Status palpa_scene_add_effect(IntPtr scene, byte[] settings, out IntPtr effect);
        [DllImport(Name, CallingConvention = C)]
        internal static extern Status palpa_scene_loads(IntPtr scene, [In, Out] Load[] loads, UIntPtr room, out UIntPtr count);
        [DllImport(Name, CallingConvention = C)]
        internal static extern Status palpa_scene_destroy(IntPtr scene);
        [DllImport(Name, CallingConvention = C)]
        internal static extern Status palpa_object_set_pose(IntPtr own, ref Pose pose);
        [DllImport(Name, CallingConvention = C)]
        internal static extern Status palpa_object_pose(IntPtr own, ref Pose pose);
        [DllImport(Name, CallingConvention = C)]
        internal static extern Status palpa_object_set_material(IntPtr own, byte[] settings);
        [DllImport(Name, CallingConvention = C)]
        internal static extern Status palpa_object_mesh(IntPtr own, out IntPtr mesh);
        [DllImport(Name, CallingConvention = C)]
        internal static extern Status palpa_object_remove(IntPtr own);
        [DllImport(Name, CallingConvention = C)]
        internal static extern Status palpa_effect_remove(IntPtr effect);
        [DllImport(Name, CallingConvention = C)]
        internal static extern Status palpa_runtime_start(IntPtr scene, byte[] settings, out IntPtr runtime);
        [DllImport(Name, CallingConvention = C)]
        internal static extern Status palpa_runtime_state(IntPtr runtime, ref State state);
        [DllImport(Name, CallingConvention = C)]
        internal static extern Status palpa_runtime_next_event(IntPtr runtime, ref ProbeEvent next);
        [DllImport(Name, CallingConvention = C)]
        internal static extern Status palpa_runtime_move(IntPtr runtime, ref Hand hand);
        [DllImport(Name, CallingConvention = C)]
        internal static extern Status palpa_runtime_set_workspace(IntPtr runtime, ref Pose pose);
        [DllImport(Name, CallingConvention = C)]
        internal static extern Status palpa_runtime_set_tool(IntPtr runtime, byte[] settings);
        [DllImport(Name, CallingConvention = C)]
        internal static extern Status palpa_runtime_stop(IntPtr runtime, ref Summary summary);
    }
}
