using System;

namespace Palpa
{
    /// <summary>A surface of triangles, which may be changed while it is touched.</summary>
    public sealed class HapticMesh : Owner
    {
        // The counts of the last read, which mostly still hold.
        UIntPtr vertexCount, triangleCount;

        internal HapticMesh(IntPtr handle) : base(handle) { }

        /// <summary>Three numbers for each vertex, and three indices for each triangle, counter-clockwise.</summary>
        public HapticMesh(double[] positions, int[] triangles) : base(Create(positions, triangles)) { }

        static IntPtr Create(double[] positions, int[] triangles)
        {
            UIntPtr vertexCount = Native.Triples(positions, nameof(positions));
            UIntPtr triangleCount = Native.Triples(triangles, nameof(triangles));
            Native.Check(Native.palpa_mesh_create(positions, vertexCount, triangles, triangleCount, out IntPtr mesh));
            return mesh;
        }

        /// <summary>Opens a mesh file, in its own units; or one of ours, such as "builtin:ball".</summary>
        public static HapticMesh Load(string path)
        {
            Library.CheckAndWarn(Native.palpa_mesh_load(Native.Utf8(path), out IntPtr mesh));
            return new HapticMesh(mesh);
        }

        /// <summary>A number that changes whenever the surface does.</summary>
        public ulong Version
        {
            get
            {
                Check(Native.palpa_mesh_version(Handle, out ulong version));
                return version;
            }
        }

        /// <summary>Moves every vertex. The servo glides to the new surface, and never waits for it.</summary>
        public void SetPositions(double[] positions) =>
            Check(Native.palpa_mesh_set_positions(Handle, positions, Native.Triples(positions, nameof(positions))));

        public void SetPositions(float[] positions) =>
            Check(Native.palpa_mesh_set_positions_f32(Handle, positions, Native.Triples(positions, nameof(positions))));

        /// <summary>Copies the surface as it is now.</summary>
        public void Read(out double[] positions, out int[] triangles)
        {
            UIntPtr vertices = vertexCount, faces = triangleCount;
            Status status;
            do
            {
                // An empty array may be passed as null, which only asks for the counts.
                positions = new double[3 * Math.Max((int)vertices, 1)];
                triangles = new int[3 * Math.Max((int)faces, 1)];
                status = Native.palpa_mesh_read(Handle, positions, ref vertices, triangles, ref faces);
            } while (status == Status.TooSmall);
            Check(status);
            Array.Resize(ref positions, 3 * (int)vertices);
            Array.Resize(ref triangles, 3 * (int)faces);
            vertexCount = vertices;
            triangleCount = faces;
        }

        /// <summary>Saves it as OBJ, OFF, PLY, STL, GLB or VTP.</summary>
        public void Save(string path) => Check(Native.palpa_mesh_save(Handle, Native.Utf8(path)));

        /// <summary>Takes back the last stroke of a brush, a burr or a blade, if there is one.</summary>
        public void Undo() => Check(Native.palpa_mesh_undo(Handle));

        public void Redo() => Check(Native.palpa_mesh_redo(Handle));

        internal override Status End() => Native.palpa_mesh_destroy(Handle);
    }
}
