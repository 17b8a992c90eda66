#include "engine/align/error_model.h"

#include <float.h>
#include <math.h>

#include "engine/base/array.h"

int32_t sl_homopolymer_end(const char *bases, int32_t length, int32_t position, int32_t *start)
{
    int32_t end = position + 1;

    for (*start = position; *start > 0 && bases[*start - 1] == bases[position];) {
        --*start;
    }
    while (end < length && bases[end] == bases[position]) {
        end++;
    }
    return end;
}

double sl_read_likelihood(const sl_error_model *model, const char *read, int32_t read_length,
                          const char *source, int32_t source_length)
{
    /* The chance of each prefix of the read, given the source so far. */
    double prefixes[SL_LONGEST_SCORED + 1] = {1};
    int32_t run_start = 0;
    int32_t run_end = 0;

    for (int32_t column = 0; column < source_length; column++) {
        if (column == run_end) {
            run_end = sl_homopolymer_end(source, source_length, column, &run_start);
        }
        int run = SL_MIN(run_end - run_start, SL_LONGEST_RUN) - 1;
        double deleted = model->deletion[run];
        double passed = 1 - deleted - model->insertion - model->duplication[run];
        double inserted[2] = {model->insertion / 4, model->insertion / 4 + model->duplication[run]};
        double emitted[2] = {passed * model->substitution / 3, passed * (1 - model->substitution)};
        double before = prefixes[0]; /* with the insertions before this base */
        prefixes[0] *= deleted;
        for (int32_t i = 1; i <= read_length; i++) {
            int same = read[i - 1] == source[column];
            double here = prefixes[i] + before * inserted[same];
            prefixes[i] = here * deleted + before * emitted[same];
            before = here;
        }
    }
    for (int32_t i = 1; i <= read_length; i++) {
        prefixes[i] += prefixes[i - 1] * model->insertion / 4;
    }
    return log(fmax(prefixes[read_length] * (1 - model->insertion), DBL_MIN));
}
