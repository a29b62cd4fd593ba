/* glibc 2.29 gave these functions new symbol versions, which RHEL 8's 2.28 lacks. The first versions are in every
 * glibc and give the same results. packaging/old-libc.options leads the program's calls here. */
#if defined __x86_64__
#define FIRST "GLIBC_2.2.5"
#elif defined __aarch64__
#define FIRST "GLIBC_2.17"
#else
#define FIRST "GLIBC_2.4"
#endif

#define USE_FIRST(name, parameters, arguments) \
    __asm__(".symver first_" #name ", " #name "@" FIRST); \
    double first_##name parameters; \
    double __wrap_##name parameters { return first_##name arguments; }

USE_FIRST(exp, (double x), (x))
USE_FIRST(exp2, (double x), (x))
USE_FIRST(log, (double x), (x))
USE_FIRST(log2, (double x), (x))
USE_FIRST(pow, (double x, double y), (x, y))

/* Rust's library calls gettid and posix_spawn_file_actions_addchdir_np only if they exist, and has other ways if not.
 * They are wrapped too, and left undefined here. */

/* Cargo does not know that the program depends on these two files: after a change, touch src/main.rs. */
