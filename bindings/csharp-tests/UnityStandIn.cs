// As little of Unity as the components use, so that they compile and can be driven. Its arithmetic is the usual one;
// that Unity calls it left-handed shows only in how it draws.

using System;

namespace UnityEngine
{
    public struct Vector3
    {
        public float x, y, z;

        public Vector3(float x, float y, float z) { this.x = x; this.y = y; this.z = z; }

        public static Vector3 operator +(Vector3 a, Vector3 b) => new Vector3(a.x + b.x, a.y + b.y, a.z + b.z);
        public static Vector3 operator -(Vector3 a, Vector3 b) => a + b * -1;
        public static Vector3 operator *(Vector3 a, float by) => new Vector3(a.x * by, a.y * by, a.z * by);
        public static Vector3 Cross(Vector3 a, Vector3 b) =>
            new Vector3(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x);
        public static float Dot(Vector3 a, Vector3 b) => a.x * b.x + a.y * b.y + a.z * b.z;
        public static float Distance(Vector3 a, Vector3 b) => (float)Math.Sqrt(Dot(a - b, a - b));
    }

    public struct Quaternion
    {
        public float x, y, z, w;

        public Quaternion(float x, float y, float z, float w) { this.x = x; this.y = y; this.z = z; this.w = w; }

        Vector3 Axis => new Vector3(x, y, z);

        public static Quaternion Inverse(Quaternion q) => new Quaternion(-q.x, -q.y, -q.z, q.w);
        public static Vector3 operator *(Quaternion q, Vector3 v) =>
            v + Vector3.Cross(q.Axis, Vector3.Cross(q.Axis, v) + v * q.w) * 2;

        public static Quaternion operator *(Quaternion a, Quaternion b)
        {
            Vector3 axis = b.Axis * a.w + a.Axis * b.w + Vector3.Cross(a.Axis, b.Axis);
            return new Quaternion(axis.x, axis.y, axis.z, a.w * b.w - Vector3.Dot(a.Axis, b.Axis));
        }
    }

    public class Transform
    {
        public Vector3 position, lossyScale = new Vector3(1, 1, 1);
        public Quaternion rotation = new Quaternion(0, 0, 0, 1);

        public void SetPositionAndRotation(Vector3 to, Quaternion turn) { position = to; rotation = turn; }
        public Vector3 InverseTransformPoint(Vector3 point) => Quaternion.Inverse(rotation) * (point - position) * (1 / lossyScale.x);
    }

    public class Mesh
    {
        public Vector3[] vertices;
        public int[] triangles;
        public bool isReadable = true;
        public Rendering.IndexFormat indexFormat;

        public void Clear() { vertices = null; triangles = null; }
        public void RecalculateNormals() { }
    }

    public class MeshFilter { public Mesh sharedMesh; }

    public class MonoBehaviour
    {
        public readonly Transform transform = new Transform();
        readonly object meshFilter = new MeshFilter();

        public T GetComponent<T>() => (T)meshFilter;
        public static void Destroy(object gone) { }
    }

    public static class Debug
    {
        public static void LogWarning(object message) => Console.Error.WriteLine(message);
        public static void LogError(object message, object context) { throw new Exception(message.ToString()); }
    }

    public static class Application
    {
        public static event Action quitting;
        public static void Quit() => quitting?.Invoke();
    }

    public class TooltipAttribute : Attribute { public TooltipAttribute(string text) { } }
    public class TextAreaAttribute : Attribute { }
    public class RequireComponent : Attribute { public RequireComponent(Type type) { } }
}

namespace UnityEngine.Rendering
{
    public enum IndexFormat { UInt16, UInt32 }
}

namespace UnityEditor
{
    public static class AssemblyReloadEvents
    {
        public static event Action beforeAssemblyReload;
        public static void Reload() => beforeAssemblyReload?.Invoke();
    }
}
