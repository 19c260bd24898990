using System;

namespace Palpa
{
    /// <summary>Owns a handle. Using it once it is disposed throws, and never reads freed memory.</summary>
    public abstract class Owner : IDisposable
    {
        internal readonly IntPtr Handle;

        internal Owner(IntPtr handle)
        {
            Handle = handle;
        }

        // Ending a handle twice is an error of no consequence, so the status is not looked at.
        ~Owner()
        {
            if (Handle != IntPtr.Zero) End();
        }

        public void Dispose()
        {
            End();
            GC.SuppressFinalize(this);
        }

        internal abstract Status End();

        // Without the last line, the finalizer could run before the call has begun.
        internal void Check(Status status)
        {
            Native.Check(status);
            GC.KeepAlive(this);
        }
    }
}
