#include "engine/formats/reference_copy.h"

#include <unistd.h>

#include "engine/base/buffer.h"
#include "engine/formats/sequences.h"

static const char NAME[] = "the copy of the reference";

sl_status sl_reference_copy(const sl_file *fasta, const char *path,
                            sl_status (*poll)(void *, sl_error *), void *context, sl_error *error)
{
    sl_status status = SL_OK;
    sl_sequences *reader = NULL;
    sl_sequence *sequence = NULL;
    sl_writer *bases = NULL;
    sl_writer *index = NULL;
    sl_buffer text = {0};
    size_t offset = 0;

    sl_buffer_printf(&text, "%s.fai", path);
    SL_TRY(sl_buffer_check(&text, error));
    SL_TRY(sl_writer_open(text.data, NAME, 1, &index, error));
    SL_TRY(sl_writer_open(path, NAME, 1, &bases, error));
    SL_TRY(sl_sequences_open(fasta, &reader, error));
    while ((status = sl_sequences_next(reader, &sequence, error)) == SL_OK && sequence) {
        sl_buffer_clear(&text);
        sl_buffer_printf(&text, ">%s\n", sequence->name);
        SL_TRY(sl_buffer_check(&text, error));
        sl_write(bases, text.data, text.length);
        sl_write(bases, sequence->bases, sequence->length);
        sl_write(bases, "\n", 1);
        /* Name, length, offset, and the bases and bytes of a line. */
        sl_write_printf(index, "%s\t%zu\t%zu\t%zu\t%zu\n", sequence->name, sequence->length,
                        offset + text.length, sequence->length, sequence->length + 1);
        offset += text.length + sequence->length + 1;
        SL_TRY(poll(context, error));
    }
out:
    sl_buffer_free(&text);
    sl_sequences_close(reader);
    return sl_writer_close(index, sl_writer_close(bases, status, error), error);
}

void sl_reference_copy_remove(const char *path)
{
    sl_buffer index = {0};

    sl_buffer_printf(&index, "%s.fai", path);
    unlink(sl_buffer_text(&index));
    unlink(path);
    sl_buffer_free(&index);
}
