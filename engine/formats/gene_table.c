#include "engine/formats/gene_table.h"

#include <string.h>

#include "engine/formats/fields.h"
#include "engine/formats/gene_dates.h"
#include "engine/formats/matrix.h"
#include "engine/formats/number.h"
#include "engine/formats/table.h"
#include "engine/formats/text.h"

enum { SYMBOL, CHROMOSOME, START, END, ID, BIOTYPE, COLUMN_COUNT };
/* Rows of one name that are further apart are different genes, of which the first is kept. */
enum { LONGEST_GENE = 3000000, GTF_FIELDS = 9, UCSC_SYMBOL = 12 };

static const sl_column COLUMNS[COLUMN_COUNT] = {
    [CHROMOSOME] = {"chrom|chr|chromosome|seqnames|chromosome_name|chromosome/scaffold_name",
                    "a chromosome", SL_COLUMN_TEXT, false},
    [START] = {"start|tx_start|chrom_start|gene_start|start_position|gene_start(bp)", "a position",
               SL_COLUMN_NUMBER, false},
    [END] = {"end|tx_end|chrom_end|gene_end|stop|end_position|gene_end(bp)", "a position",
             SL_COLUMN_NUMBER, false},
    [SYMBOL] = {"gene|symbol|gene_symbol|gene_name|hgnc_symbol|external_gene_name|name2|name",
                "a gene", SL_COLUMN_TEXT, true},
    [ID] = {"gene_id|ensembl_gene_id|gene_stable_id|id", "a gene's id", SL_COLUMN_TEXT, true},
    [BIOTYPE] = {"gene_biotype|gene_type|biotype", "a biotype", SL_COLUMN_TEXT, true},
};

static bool is_main(const sl_gene_table *genes, size_t chromosome)
{
    return !strpbrk(genes->genome.chromosomes.items[chromosome].name, "_.");
}

static bool is_sex_chromosome(const sl_gene_table *genes, size_t chromosome)
{
    const char *key = sl_genome_key(genes->genome.chromosomes.items[chromosome].name);

    return strcmp(key, "X") == 0 || strcmp(key, "Y") == 0;
}

/* X and Y share the genes of their pseudoautosomal regions. */
static bool is_other_place(const sl_gene_table *genes, size_t known, size_t chromosome)
{
    return is_main(genes, chromosome) && (known == chromosome || !is_sex_chromosome(genes, known) ||
                                          !is_sex_chromosome(genes, chromosome));
}

sl_status sl_gene_table_add(sl_gene_table *genes, const char *name, const char *chromosome,
                            sl_span span, sl_error *error)
{
    sl_status status = SL_OK;
    sl_gene_key key = sl_gene_key_of(name);
    sl_gene_place place = {.span = {SL_MIN(span.start, span.end), SL_MAX(span.start, span.end)}};
    size_t index = 0;

    if (!name[0]) {
        return SL_OK;
    }
    SL_TRY(sl_genome_add(&genes->genome, chromosome, 0, &place.chromosome, error));
    SL_RESERVE(genes->places, genes->places.count + 1);
    SL_TRY(sl_names_add(&genes->keys, key.text, &index, error));
    sl_gene_place *known = &genes->places.items[index];
    if (index == genes->places.count ||
        (!is_main(genes, known->chromosome) && is_main(genes, place.chromosome))) {
        genes->places.count += index == genes->places.count;
        *known = place;
    }
    sl_span both = {SL_MIN(known->span.start, place.span.start),
                    SL_MAX(known->span.end, place.span.end)};
    if (known->chromosome == place.chromosome && both.end - both.start <= LONGEST_GENE) {
        known->span = both;
    } else {
        known->has_other_place |= is_other_place(genes, known->chromosome, place.chromosome);
    }
out:
    return status;
}

sl_status sl_gene_table_add_name(sl_gene_table *genes, size_t key, const char *name,
                                 sl_error *error)
{
    sl_status status = SL_OK;
    sl_gene_key text = sl_gene_key_of(name);
    sl_gene_place place = genes->places.items[key];
    size_t index = 0;

    place.label = NULL;
    place.symbol = genes->keys.items[key];
    SL_RESERVE(genes->places, genes->places.count + 1);
    SL_TRY(sl_names_add(&genes->keys, text.text, &index, error));
    if (index == genes->places.count) {
        genes->places.items[genes->places.count++] = place;
    }
out:
    return status;
}

static void link_id(sl_gene_table *genes, const char *id, const char *symbol)
{
    size_t from = sl_gene_table_find(genes, id);
    size_t to = sl_gene_table_find(genes, symbol);

    if (from != SL_NONE && to != SL_NONE && from != to) {
        genes->places.items[from].symbol = genes->keys.items[to];
    }
}

/* Marks a name that was added as the one by which its gene is shown. */
static sl_status label(sl_gene_table *genes, const char *name, bool protein_coding, sl_error *error)
{
    sl_status status = SL_OK;
    size_t key = sl_gene_table_find(genes, name);
    size_t index = 0;

    if (key == SL_NONE) {
        return SL_OK;
    }
    sl_gene_place *place = &genes->places.items[key];
    place->protein_coding |= protein_coding;
    if (!place->label) {
        SL_TRY(sl_names_add(&genes->labels, name, &index, error));
        place->label = genes->labels.items[index];
    }
out:
    return status;
}

static bool is_protein_coding(const char *biotype)
{
    return strcmp(biotype, "protein_coding") == 0;
}

static sl_status read_titled(sl_table *table, sl_gene_table *genes, sl_error *error)
{
    sl_status status = SL_OK;
    bool found = false;

    while ((status = sl_table_next(table, &found, error)) == SL_OK && found) {
        const char *chromosome = NULL;
        sl_span span;
        SL_TRY(sl_table_name(table, CHROMOSOME, &chromosome, error));
        SL_TRY(sl_table_integer(table, START, 0, SL_MAX_POSITION, &span.start, error));
        SL_TRY(sl_table_integer(table, END, 0, SL_MAX_POSITION, &span.end, error));
        const char *symbol = sl_table_text(table, SYMBOL);
        const char *id = sl_table_text(table, ID);
        SL_TRY(sl_gene_table_add(genes, symbol, chromosome, span, error));
        SL_TRY(sl_gene_table_add(genes, id, chromosome, span, error));
        link_id(genes, id, symbol);
        SL_TRY(label(genes, *symbol ? symbol : id, is_protein_coding(sl_table_text(table, BIOTYPE)),
                     error));
    }
out:
    return status;
}

/* Where a row without a header has what. */
typedef struct {
    size_t chromosome, start; /* the end follows the start */
    size_t names[2];          /* may lie past the row's end */
    bool from_one, attributes;
} row_layout;

static const row_layout LAYOUTS[] = {
    {0, 3, {8, 8}, true, true},             /* GTF and GFF */
    {2, 4, {UCSC_SYMBOL, 1}, false, false}, /* refGene, with its bin; refFlat is the next */
    {2, 4, {0, 1}, false, false},
    {1, 3, {UCSC_SYMBOL - 1, 0}, false, false}, /* genePred */
    {1, 2, {0, 0}, true, false},                /* inferCNV */
    {0, 1, {3, 3}, false, false},               /* BED */
};

typedef struct {
    const sl_file *file;
    sl_gene_table *genes;
    const row_layout *layout; /* the first that a row fits */
    size_t first_field;       /* 1 after R's row numbers */
    char decimal_mark;
    sl_fields row, names;
    sl_buffer row_text, names_text;
    sl_buffer title; /* the last line above the rows */
    size_t title_line, titles;
} untitled;

static bool fits(untitled *self, const row_layout *layout, const sl_fields *row, sl_span *span)
{
    char *const *fields = row->items;
    char *mark = &self->decimal_mark;
    bool has_strand = layout->start == layout->chromosome + 2;
    int64_t ignored = 0;

    if (row->count < SL_MAX(layout->start + 2, layout->attributes ? GTF_FIELDS : 4) ||
        (layout->attributes &&
         fields[GTF_FIELDS - 1][strspn(fields[GTF_FIELDS - 1], "0123456789,")] == '\0') ||
        !sl_position_parse(fields[layout->start], mark, &span->start) ||
        !sl_position_parse(fields[layout->start + 1], mark, &span->end) ||
        (has_strand && !strpbrk(fields[layout->start - 1], "+-")) ||
        (layout->names[0] == UCSC_SYMBOL && !sl_position_parse(fields[0], mark, &ignored)) ||
        /* A BED row whose name is a number would pass for one of inferCNV's. */
        (layout->from_one && !layout->attributes && strncmp(fields[0], "chr", 3) == 0 &&
         sl_position_parse(fields[1], mark, &ignored))) {
        return false;
    }
    span->start -= layout->from_one && span->start > 0;
    return true;
}

/* GTF has KEY "VALUE"; and GFF has KEY=VALUE; */
static sl_status add_attributes(sl_gene_table *genes, const sl_fields *row, sl_span span,
                                sl_error *error)
{
    static const char *const keys[] = {"gene_id", "gene_name", "gene", "Name"};
    sl_status status = SL_OK;
    bool is_gene = strstr(row->items[2], "gene") != NULL;
    char *rest = NULL;
    const char *shown = "";
    const char *id = "";
    bool protein_coding = false;

    for (char *key = strtok_r(row->items[GTF_FIELDS - 1], ";", &rest); key;
         key = strtok_r(NULL, ";", &rest)) {
        key += strspn(key, " ");
        char *value = key + strcspn(key, " =");
        size_t length = (size_t)(value - key);
        value += strspn(value, " =\"");
        value[strcspn(value, "\"")] = '\0';
        for (size_t i = 0; i < SL_COUNT_OF(keys) - !is_gene; i++) {
            bool named = strlen(keys[i]) == length && strncmp(key, keys[i], length) == 0;
            SL_TRY(named ? sl_gene_table_add(genes, value, row->items[0], span, error) : SL_OK);
            id = named && i == 0 ? value : id;
            if (named && *value && (i > 0 || !*shown)) { /* any symbol before the id */
                shown = value;
            }
        }
        protein_coding |=
            strncmp(key, "transcript", strlen("transcript")) != 0 && is_protein_coding(value);
    }
    link_id(genes, id, shown);
    SL_TRY(label(genes, shown, protein_coding, error));
out:
    return status;
}

static sl_fields fields_from(const sl_fields *row, size_t first)
{
    return (sl_fields){row->items + first, row->count - first, 0};
}

static sl_status find_layout(untitled *self, char delimiter, sl_error *error)
{
    sl_status status = SL_OK;
    const char *title = sl_buffer_text(&self->title);
    sl_span span;

    SL_TRY(sl_fields_split_copy(title, delimiter, &self->names_text, &self->names, error));
    bool numbered = sl_fields_are_numbered(title, &self->names, &self->row);
    for (size_t first = numbered + 1; first-- > 0 && !self->layout;) {
        sl_fields row = fields_from(&self->row, first);
        self->first_field = first;
        for (size_t i = 0; i < SL_COUNT_OF(LAYOUTS) && !self->layout; i++) {
            self->decimal_mark = SL_MARK_UNKNOWN;
            self->layout = fits(self, &LAYOUTS[i], &row, &span) ? &LAYOUTS[i] : NULL;
        }
    }
    if (self->layout && !numbered && self->names.count == self->row.count &&
        (sl_number_is_one(self->names.items[self->layout->start]) ||
         sl_number_is_one(self->names.items[self->layout->start + 1]))) {
        sl_fields_warn_of_title(self->file, self->title_line, title);
    }
out:
    return status;
}

static sl_status add_row(untitled *self, const sl_fields *row, sl_span span, sl_error *error)
{
    sl_status status = SL_OK;
    const char *shown = "";
    bool protein_coding = false;

    if (self->layout->attributes) {
        return add_attributes(self->genes, row, span, error);
    }
    for (size_t i = 0; i < SL_COUNT_OF(self->layout->names); i++) {
        size_t field = self->layout->names[i];
        const char *name = field < row->count ? row->items[field] : "";
        SL_TRY(sl_gene_table_add(self->genes, name, row->items[self->layout->chromosome], span,
                                 error));
        shown = *shown ? shown : name;
        protein_coding |= strncmp(name, "NM_", 3) == 0; /* RefSeq's prefix for mRNA */
    }
    SL_TRY(label(self->genes, shown, protein_coding, error));
out:
    return status;
}

static sl_status read_line(untitled *self, const sl_line *line, sl_error *error)
{
    sl_status status = SL_OK;
    const char *found = strchr(line->text, '\t') ? "\t" : strpbrk(line->text, ";, ");
    char delimiter = found ? *found : ' ';
    sl_span span = {0};

    SL_TRY(sl_fields_split_copy(line->text, delimiter, &self->row_text, &self->row, error));
    if (self->row.count == 0) { /* only no-break spaces */
        return SL_OK;
    }
    SL_TRY(self->layout ? SL_OK : find_layout(self, delimiter, error));
    sl_fields row = fields_from(&self->row, self->first_field);
    if (self->layout && fits(self, self->layout, &row, &span)) {
        return add_row(self, &row, span, error);
    }
    if (self->layout || ++self->titles > SL_MAX_TITLE_LINES) {
        SL_FAIL(SL_BAD_INPUT,
                "%s, line %zu: expected a gene with its chromosome, start and end, and found "
                "\"%.100s\"\nCorrect the line or remove it. If the file ends here, copy it again.",
                self->file->name, line->number, line->text);
    }
    sl_buffer_clear(&self->title);
    sl_buffer_add_text(&self->title, line->text);
    self->title_line = line->number;
out:
    return status;
}

static sl_status read_untitled(const sl_file *file, sl_gene_table *genes, sl_error *error)
{
    sl_status status = SL_OK;
    untitled self = {.file = file, .genes = genes};
    sl_text *text = NULL;
    sl_line line;

    SL_TRY(sl_text_open(file, SL_TEXT_MAX_LINE, &text, error));
    while ((status = sl_fields_next_line(text, &line, error)) == SL_OK && line.text) {
        SL_TRY(line.text[0] == '#' ? SL_OK : read_line(&self, &line, error));
    }
out:
    free(self.row.items);
    free(self.names.items);
    sl_buffer_free(&self.row_text);
    sl_buffer_free(&self.names_text);
    sl_buffer_free(&self.title);
    sl_text_close(text);
    return status;
}

sl_status sl_gene_table_read(const sl_file *file, sl_gene_table *genes, sl_error *error)
{
    sl_table *table = NULL;
    sl_column columns[COLUMN_COUNT];
    sl_status status =
        sl_table_open(file, (sl_table_layout){COLUMNS, COLUMN_COUNT, false}, &table, error);

    /* Then the genes are the rows' names, or in a column that is called otherwise. */
    if (table && !sl_table_has(table, SYMBOL) && !sl_table_has(table, ID)) {
        memcpy(columns, COLUMNS, sizeof columns);
        columns[SYMBOL].optional = false;
        sl_table_close(table);
        SL_TRY(sl_table_open(file, (sl_table_layout){columns, COLUMN_COUNT, true}, &table, error));
    }
    SL_TRY(status == SL_BAD_INPUT ? SL_OK : status);
    SL_TRY(table ? read_titled(table, genes, error) : read_untitled(file, genes, error));
    if (genes->places.count == 0) {
        SL_FAIL(SL_BAD_INPUT, "%s names no gene with its place\n%s", file->name,
                "Give a GTF or BED file, a UCSC table, or the columns gene, chrom, start and end.");
    }
    sl_gene_dates_warn(file, genes->keys.items, genes->keys.count);
out:
    sl_table_close(table);
    return status;
}

void sl_gene_table_free(sl_gene_table *genes)
{
    sl_genome_free(&genes->genome);
    sl_names_free(&genes->keys);
    sl_names_free(&genes->labels);
    free(genes->places.items);
    *genes = (sl_gene_table){0};
}

size_t sl_gene_table_find(const sl_gene_table *genes, const char *name)
{
    sl_gene_key key = sl_gene_key_of(name);
    return sl_names_find(&genes->keys, key.text);
}
