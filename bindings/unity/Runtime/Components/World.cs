using System.Collections.Generic;
using System.Globalization;
using UnityEngine;

namespace Palpa.Unity
{
    /// <summary>The scene that all styluses feel. One of Unity's units is a metre.</summary>
    public static class World
    {
        internal static readonly Dictionary<SceneObject, Touchable> Touchables = new Dictionary<SceneObject, Touchable>();

        /// <summary>Use it to add effects, and to read the loads.</summary>
        public static HapticScene Scene { get; } = new HapticScene();

        // The library stays loaded when scripts are compiled again, or when play ends.
        static World()
        {
            Library.Warning += Debug.LogWarning;
            Application.quitting += Library.StopAll;
#if UNITY_EDITOR
            UnityEditor.AssemblyReloadEvents.beforeAssemblyReload += Library.StopAll;
#endif
        }

        /// <summary>A line of settings. The user's language must not put a comma in the number.</summary>
        internal static string Key(string name, float value) =>
            name + " = " + value.ToString("0.0#######e0", CultureInfo.InvariantCulture) + "\n";

        internal static string Key(string name, string value) =>
            string.IsNullOrEmpty(value) ? "" : name + " = \"" + value.Replace("\\", "\\\\").Replace("\"", "\\\"") + "\"\n";
    }
}
