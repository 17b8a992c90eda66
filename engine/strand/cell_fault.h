/* Why a library is unfit for calling. */
#ifndef SL_STRAND_CELL_FAULT_H
#define SL_STRAND_CELL_FAULT_H

typedef enum {
    SL_FAULT_NONE,
    SL_FAULT_EXCLUDED,
    SL_FAULT_MARKED_NONE,
    SL_FAULT_EMPTY_FILE,
    SL_FAULT_FEW_READS,
    SL_FAULT_UNSELECTED,
    SL_FAULT_BACKGROUND,
    SL_FAULT_TWO_CELLS,
    SL_FAULT_UNEVEN,
    SL_FAULT_DROPOUT,
    SL_FAULT_PARTIAL_LABELLING,
    SL_FAULT_PATCHY_GAINS,
    SL_FAULT_NO_DONOR,
    SL_FAULTS,
} sl_cell_fault;

/* As cells.tsv gives it; NULL for none. */
const char *sl_cell_fault_name(sl_cell_fault fault);

#endif
