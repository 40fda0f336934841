use crate::simd::Arch;

/// An instruction set that the inner loop can run on here. The best is used unless another is
/// chosen with [`Scapa::with_vector_path`](crate::Scapa::with_vector_path).
#[derive(Debug, Clone, Copy)]
#[doc(hidden)]
pub struct VectorPath {
    pub(crate) arch: Arch,
    name: &'static str,
}

impl VectorPath {
    /// Every path that this processor has, from the portable one to the fastest. Without the `simd`
    /// feature there is only the portable one.
    pub fn available() -> Vec<Self> {
        let paths = [
            Some((Arch::Scalar, "portable")),
            #[cfg(all(feature = "simd", any(target_arch = "x86", target_arch = "x86_64")))]
            pulp::x86::V3::try_new().map(|simd| (Arch::V3(simd), "avx2")),
            #[cfg(all(feature = "simd", any(target_arch = "x86", target_arch = "x86_64")))]
            pulp::x86::V4::try_new().map(|simd| (Arch::V4(simd), "avx512")),
            #[cfg(all(feature = "simd", target_arch = "aarch64"))]
            pulp::aarch64::Neon::try_new().map(|simd| (Arch::Neon(simd), "neon")),
        ];
        let path = |(arch, name)| Self { arch, name };
        paths.into_iter().flatten().map(path).collect()
    }

    /// `portable`, `avx2`, `avx512` or `neon`.
    pub fn name(self) -> &'static str {
        self.name
    }
}
