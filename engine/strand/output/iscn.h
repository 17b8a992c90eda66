/* Names of chromosome copies and karyotypes in the manner of ISCN. Positions are in Mb, and a
 * karyotype begins with its ploidy, since counts show neither bands nor centromeres. */
#ifndef SL_STRAND_ISCN_H
#define SL_STRAND_ISCN_H

#include "engine/strand/karyotype/karyogram.h"

/* Whether it is named X or Y. */
bool sl_strand_is_sex_chromosome(const sl_strand_sample *sample, size_t chromosome);

/* These append to `text`. */

/* Such as "der(6)t(1;6;20)". */
void sl_iscn_derivative(sl_buffer *text, const sl_strand_sample *sample, size_t derivative);

/* Such as "7", "del(4)(160-163)", "frag(16)(78-86)" or "amp(22)(19-21)". */
void sl_iscn_copy(sl_buffer *text, const sl_strand_sample *sample, const sl_karyogram *karyogram,
                  const sl_chromosome_copy *copy);

/* Such as "3n,XX,+7,del(4)(160-163)x2". With a parent of the same ploidy, it is "idem" and the
 * copies that were lost and gained since. `parent` may be NULL. */
void sl_iscn_karyotype(sl_buffer *text, const sl_strand_sample *sample,
                       const sl_karyogram *karyogram, const sl_karyogram *parent);

/* Such as "inv(3)(10-14)". */
void sl_iscn_interval(sl_buffer *text, const sl_strand_sample *sample, const char *kind,
                      size_t chromosome, sl_span span);

#endif
