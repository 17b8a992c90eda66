#include "engine/strand/cell_fault.h"

const char *sl_cell_fault_name(sl_cell_fault fault)
{
    static const char *const names[SL_FAULTS] = {
        [SL_FAULT_EXCLUDED] = "excluded by hand",
        [SL_FAULT_MARKED_NONE] = "marked None in the count table",
        [SL_FAULT_EMPTY_FILE] = "empty file",
        [SL_FAULT_FEW_READS] = "too few reads",
        [SL_FAULT_UNSELECTED] = "no strand selection",
        [SL_FAULT_BACKGROUND] = "high background",
        [SL_FAULT_TWO_CELLS] = "two cells, or a high background",
        [SL_FAULT_UNEVEN] = "uneven coverage",
        [SL_FAULT_DROPOUT] = "patchy dropout",
        [SL_FAULT_PARTIAL_LABELLING] = "partial BrdU labelling",
        [SL_FAULT_PATCHY_GAINS] = "patchy gains",
        [SL_FAULT_NO_DONOR] = "fits no single donor",
    };
    return names[fault];
}
