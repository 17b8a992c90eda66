/* How every fallible function reports failure: it returns a status and fills an sl_error. */
#ifndef SL_BASE_ERROR_H
#define SL_BASE_ERROR_H

typedef enum {
    SL_OK = 0,
    SL_USAGE,     /* the request or command line is wrong */
    SL_BAD_INPUT, /* a file's content is wrong */
    SL_NOT_FOUND,
    SL_CONFLICT,
    SL_TOO_LARGE, /* a documented limit would be passed */
    SL_NO_MEMORY,
    SL_IO,
    SL_CANCELLED,
    SL_INTERNAL, /* a fault of this program */
    SL_NO_SPACE, /* a disk or a quota is full */
    SL_BUSY,     /* the same request may succeed later */
} sl_status;

/* The texts are single lines of valid UTF-8, whatever they quote. */
typedef struct {
    sl_status status;
    char field[96];    /* the part of a request at fault, such as "params.bin_size", or empty */
    char message[768]; /* the cause: file, place, what was found and what was expected */
    char cure[384];    /* what to do about it, as a sentence, or empty */
} sl_error;

#define SL_PRINTF(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

/* A newline in `format` separates the cause from the cure. */
void sl_error_set(sl_error *error, sl_status status, const char *format, ...) SL_PRINTF(3);

/* Names the request field of the error that was just set. */
void sl_error_set_field(sl_error *error, const char *format, ...) SL_PRINTF(2);

/* Sets SL_IO from errno: "cannot ACTION NAME: reason", with a cure where one is known. */
void sl_error_set_errno(sl_error *error, const char *action, const char *name);

/* Expressions that set the error and yield its status, for `return sl_fail(...)`. */
#define sl_fail(error, status, ...) (sl_error_set((error), (status), __VA_ARGS__), (status))
#define sl_fail_errno(error, action, name) (sl_error_set_errno((error), (action), (name)), SL_IO)
#define sl_fail_memory(error)                                                                      \
    sl_fail((error), SL_NO_MEMORY,                                                                 \
            "out of memory\nRun fewer jobs at once, or use a machine with more memory.")

/* For functions with one exit path: these need `status`, `error` and the label `out`. */
#define SL_TRY(call)                                                                               \
    do {                                                                                           \
        status = (call);                                                                           \
        if (status != SL_OK) {                                                                     \
            goto out;                                                                              \
        }                                                                                          \
    } while (0)
#define SL_FAIL(code, ...) SL_TRY(sl_fail(error, (code), __VA_ARGS__))

#endif
