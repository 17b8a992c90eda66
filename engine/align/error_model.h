/* How long reads err, and the likelihood of a read given the sequence that it was read from. */
#ifndef SL_ALIGN_ERROR_MODEL_H
#define SL_ALIGN_ERROR_MODEL_H

#include <stdint.h>

/* Longer homopolymers count as this long. */
enum { SL_LONGEST_RUN = 10 };
/* The longest read and source that sl_read_likelihood takes. */
enum { SL_LONGEST_SCORED = 127 };

/* Chances for each base of the source. Before a base is read, any number of bases may be inserted:
 * random ones, or copies of it. Then it is deleted, misread or read. The arrays go by the length of
 * the base's homopolymer, less one. */
typedef struct {
    double substitution;
    double insertion;
    double duplication[SL_LONGEST_RUN];
    double deletion[SL_LONGEST_RUN];
} sl_error_model;

/* The homopolymer that holds `position` starts at `start` and ends before the value returned. */
int32_t sl_homopolymer_end(const char *bases, int32_t length, int32_t position, int32_t *start);

/* The log-probability of `read`, summed over all its alignments to the whole of `source`. */
double sl_read_likelihood(const sl_error_model *model, const char *read, int32_t read_length,
                          const char *source, int32_t source_length);

#endif
