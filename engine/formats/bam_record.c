#include "engine/formats/bam_record.h"

#include <htslib/hts_endian.h>

/* Offsets, from section 4.2 of the SAM specification. */
enum {
    CONTIG = 0,
    POSITION = 4,
    NAME_SIZE = 8,
    MAPQ = 9,
    OPERATIONS = 12,
    FLAG = 14,
    LENGTH = 16,
    MATE_CONTIG = 20,
    MATE_POSITION = 24,
    TEMPLATE_LENGTH = 28,
    NAME = 32
};

/* A CIGAR of more than 65,535 operations is in the tag CG, and a clip of the whole read stands in
 * for it. */
static const uint8_t *find_long_cigar(const sl_bam_record *self, const uint8_t *cigar,
                                      size_t *count)
{
    const sl_alignment *fields = &self->fields;
    bool stands_in = *count > 0 && fields->contig >= 0 && fields->position >= 0 &&
                     bam_cigar_op(le_to_u32(cigar)) == BAM_CSOFT_CLIP &&
                     bam_cigar_oplen(le_to_u32(cigar)) == fields->length;
    const uint8_t *tag = stands_in ? bam_aux_get(&self->raw, "CG") : NULL;

    if (!tag || tag[0] != 'B' || (tag[1] != 'I' && tag[1] != 'i') || le_to_u32(tag + 2) < *count) {
        return cigar;
    }
    *count = le_to_u32(tag + 2);
    return tag + 6;
}

/* Copies the operations, which may be unaligned, and sets whether they fit the read's length. */
static sl_status read_cigar(sl_bam_record *self, const uint8_t *cigar, bool *sound, sl_error *error)
{
    sl_status status = SL_OK;
    sl_alignment *fields = &self->fields;
    size_t count = self->raw.core.n_cigar;
    size_t length = 0;

    cigar = find_long_cigar(self, cigar, &count);
    SL_RESERVE(self->cigar, count);
    for (size_t i = 0; i < count; i++) {
        uint32_t operation = self->cigar.items[i] = le_to_u32(cigar + i * sizeof operation);
        length += bam_cigar_type(bam_cigar_op(operation)) & 1 ? bam_cigar_oplen(operation) : 0;
    }
    fields->cigar = self->cigar.items;
    fields->cigar_count = count;
    *sound = length == fields->length || count == 0 || fields->length == 0 ||
             fields->flag & SL_FLAG_UNMAPPED;
out:
    return status;
}

sl_status sl_bam_record_read(uint8_t *bytes, size_t size, int32_t contigs, sl_bam_record *record,
                             bool *sound, sl_error *error)
{
    sl_alignment *fields = &record->fields;

    *sound = false;
    if (size < NAME || size > INT32_MAX) {
        return SL_OK;
    }
    size_t name_size = bytes[NAME_SIZE];
    uint32_t operations = le_to_u16(bytes + OPERATIONS);
    size_t bases = NAME + name_size + operations * sizeof(uint32_t);
    fields->contig = le_to_i32(bytes + CONTIG);
    fields->position = le_to_i32(bytes + POSITION);
    fields->mapq = bytes[MAPQ];
    fields->flag = le_to_u16(bytes + FLAG);
    fields->length = le_to_u32(bytes + LENGTH);
    fields->mate_contig = le_to_i32(bytes + MATE_CONTIG);
    fields->mate_position = le_to_i32(bytes + MATE_POSITION);
    fields->template_length = le_to_i32(bytes + TEMPLATE_LENGTH);
    if (name_size == 0 || fields->length > size ||
        bases + (fields->length + 1) / 2 + fields->length > size || fields->contig < -1 ||
        fields->contig >= contigs || fields->mate_contig < -1 || fields->mate_contig >= contigs) {
        return SL_OK;
    }
    fields->name = (const char *)bytes + NAME;
    if (fields->name[name_size - 1] != '\0') {
        *(char *)mempcpy(record->name, fields->name, name_size) = '\0';
        fields->name = record->name;
    }
    fields->bases = bytes + bases;
    fields->qualities = fields->bases + (fields->length + 1) / 2;
    record->raw.data = bytes + NAME;
    record->raw.l_data = (int)(size - NAME);
    record->raw.core.l_qname = (uint16_t)name_size;
    record->raw.core.n_cigar = operations;
    record->raw.core.l_qseq = (int32_t)fields->length;
    return read_cigar(record, bytes + NAME + name_size, sound, error);
}
