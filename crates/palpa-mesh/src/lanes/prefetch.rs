//! Asking for memory before it is needed.

const CACHE_LINE: usize = 64;

/// Starts loading the cache line at an address. It does nothing where we know no way to.
#[inline(always)]
pub(crate) fn prefetch_line<T>(_address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, and every x86-64 processor has it.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
}

/// Starts loading all of a value.
#[inline(always)]
pub(crate) fn prefetch<T: ?Sized>(value: &T) {
    let start = std::ptr::from_ref(value).cast::<u8>();
    let size = size_of_val(value);
    for line in 0..size.div_ceil(CACHE_LINE) {
        prefetch_line(start.wrapping_add(CACHE_LINE * line));
    }
    // Unless it begins where a line does, it may end in one more.
    prefetch_line(start.wrapping_add(size).wrapping_sub(1));
}

/// The same with its count of handles, which a writer reads first.
#[inline(always)]
pub(crate) fn prefetch_shared<T: ?Sized>(shared: &triomphe::Arc<T>) {
    prefetch_line(shared.heap_ptr());
    prefetch(&**shared);
}
