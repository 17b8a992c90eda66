/* Marks a function whose loops are compiled for several instruction sets, of which the processor's
 * is chosen at run time. Each lane's arithmetic is its own, so every set gives the same bits. */
#ifndef SL_BASE_VECTORISED_H
#define SL_BASE_VECTORISED_H

/* The choice is made before ThreadSanitizer has started, and would crash it. */
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define SL_VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define SL_VECTORISED
#endif

/* For what such a function calls, so that it is compiled for the same set. */
#define SL_INLINED static inline __attribute__((always_inline))

#endif
