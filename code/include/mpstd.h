/* The platform, as macros. MPS_PF_STRING is two letters each for the operating
 * system, the processor and the compiler. */

#ifndef mpstd_h
#define mpstd_h

#if !defined(__linux__) || !defined(__GNUC__)
#error "Rangeland needs Linux, and GCC or Clang"
#endif

#define MPS_OS_LI

#ifdef __clang__
#define MPS_BUILD_LL
#else
#define MPS_BUILD_GC
#endif

#if defined(__x86_64__) && defined(__LP64__)
#define MPS_ARCH_I6
#ifdef MPS_BUILD_LL
#define MPS_PF_LII6LL
#define MPS_PF_STRING "lii6ll"
#else
#define MPS_PF_LII6GC
#define MPS_PF_STRING "lii6gc"
#endif

#elif defined(__aarch64__) && defined(__LP64__)
#define MPS_ARCH_A6
#ifdef MPS_BUILD_LL
#define MPS_PF_LIA6LL
#define MPS_PF_STRING "lia6ll"
#else
#define MPS_PF_LIA6GC
#define MPS_PF_STRING "lia6gc"
#endif

#elif defined(__i386__)
#define MPS_ARCH_I3
#ifdef MPS_BUILD_LL
#define MPS_PF_LII3LL
#define MPS_PF_STRING "lii3ll"
#else
#define MPS_PF_LII3GC
#define MPS_PF_STRING "lii3gc"
#endif

#else
#error "Rangeland needs an x86-64, i386 or AArch64 processor"
#endif

/* The bits in a word, their logarithm, and the natural alignment in bytes. */
#ifdef __LP64__
#define MPS_WORD_WIDTH 64
#define MPS_WORD_SHIFT 6
#define MPS_PF_ALIGN 8
#else
#define MPS_WORD_WIDTH 32
#define MPS_WORD_SHIFT 5
#define MPS_PF_ALIGN 4
#endif

#define MPS_T_WORD unsigned long
#define MPS_T_ULONGEST unsigned long

#endif
