/* One step of a factorisation. It minimises a bound that touches the objective at the present
 * factors, so it cannot raise it: for the KL loss, that is a step of EM. */
#ifndef SL_EXPRESSION_STEP_H
#define SL_EXPRESSION_STEP_H

#include "engine/expression/nmf.h"

typedef struct sl_stepper sl_stepper;

/* For factors of the shape of `like`. Free the stepper even if this fails; NULL is fine. */
sl_status sl_stepper_new(const sl_nmf_data *data, const sl_nmf_options *options,
                         const sl_factors *like, sl_stepper **stepper, sl_error *error);
void sl_stepper_free(sl_stepper *stepper);
const sl_nmf_survey *sl_stepper_survey(const sl_stepper *stepper);

/* Sets the objective of `from`, whose rows of H must have the mean 1, and the factors of `to`. */
sl_status sl_stepper_step(sl_stepper *stepper, sl_factors *from, sl_factors *to, sl_error *error);

/* Zeroed rows that begin on a cache line, to be released with free(). NULL without memory. */
float *sl_nmf_rows(size_t rows, size_t stride);

#endif
