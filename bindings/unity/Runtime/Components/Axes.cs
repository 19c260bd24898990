using UnityEngine;

namespace Palpa.Unity
{
    /// <summary>
    /// The one place that converts between Unity's left-handed axes and Palpa's right-handed ones. They differ by a
    /// mirror along z.
    /// </summary>
    public static class Axes
    {
        /// <summary>For a position, a velocity or a force.</summary>
        public static Vector ToPalpa(Vector3 vector) => new Vector(vector.x, vector.y, -vector.z);

        public static Vector3 ToUnity(Vector vector) => new Vector3((float)vector.X, (float)vector.Y, (float)-vector.Z);

        /// <summary>A torque is a cross product, which a mirror turns round.</summary>
        public static Vector3 TorqueToUnity(Vector torque) => ToUnity(new Vector(-torque.X, -torque.Y, -torque.Z));

        public static Rotation ToPalpa(Quaternion turn) => new Rotation(turn.w, -turn.x, -turn.y, turn.z);

        public static Quaternion ToUnity(Rotation turn) =>
            new Quaternion((float)-turn.X, (float)-turn.Y, (float)turn.Z, (float)turn.W);

        public static Pose ToPalpa(Vector3 position, Quaternion rotation, Vector3 scale) =>
            new Pose(ToPalpa(position), ToPalpa(rotation), new Vector(scale.x, scale.y, scale.z));

        public static double[] ToPalpa(Vector3[] vertices)
        {
            double[] positions = new double[3 * vertices.Length];
            for (int vertex = 0; vertex < vertices.Length; vertex++)
            {
                Vector position = ToPalpa(vertices[vertex]);
                positions[3 * vertex] = position.X;
                positions[3 * vertex + 1] = position.Y;
                positions[3 * vertex + 2] = position.Z;
            }
            return positions;
        }

        public static Vector3[] ToUnity(double[] positions)
        {
            Vector3[] vertices = new Vector3[positions.Length / 3];
            for (int vertex = 0; vertex < vertices.Length; vertex++)
            {
                vertices[vertex] = ToUnity(new Vector(positions[3 * vertex], positions[3 * vertex + 1], positions[3 * vertex + 2]));
            }
            return vertices;
        }

        /// <summary>The same triangles in the other's winding, so that they still face out.</summary>
        public static int[] Rewound(int[] triangles)
        {
            int[] rewound = (int[])triangles.Clone();
            for (int first = 0; first + 2 < rewound.Length; first += 3)
            {
                rewound[first + 1] = triangles[first + 2];
                rewound[first + 2] = triangles[first + 1];
            }
            return rewound;
        }
    }
}
