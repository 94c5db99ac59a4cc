/* What the hot paths ask of the compiler, with portable fallbacks. */
#ifndef PT_COMPILER_H
#define PT_COMPILER_H

#ifdef __GNUC__
#define PT_INLINE static inline __attribute__((always_inline))
#define PT_UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define PT_PREFETCH(address) __builtin_prefetch(address)
#else
#define PT_PREFETCH(address) (void)(address)
#define PT_INLINE static inline
#define PT_UNLIKELY(condition) (condition)
#endif

/* GCC on Windows does not align the stack for AVX. */
#if defined(__GNUC__) && defined(__x86_64__) && !defined(_WIN32)
#define PT_HAVE_AVX2 1
#define PT_AVX2 __attribute__((target("avx2,fma")))
#endif

#define PT_LOG_2PI 1.8378770664093454836

#endif
