#include "engine/strand/model.h"

#include <math.h>
#include <string.h>

static const sl_strand_model STRICT = {
    .factor_spread = 0.2,
    .factor_decay = 0.12,
    .ploidy = {.penalty = 4, .group_width = 0.35, .unselected_penalty = 6, .max_background = 0.1},
    .copies = {.window_reads = 100,
               .consensus_cells = 96,
               .min_factor_cells = 8,
               .cells_per_axis = 10,
               .consensus_change = 4,
               .repeat_penalty = 4,
               .proposal_penalty = 7,
               .sces_per_chromosome = 0.2,
               .copy_change_cost = 1.5,
               .further_cost = 2.5,
               .breakpoint_odds = 3,
               .breakpoint_reach = 300000,
               .site_length = 1500000,
               .long_change = 10000000,
               .max_private_inversion = 0.06,
               .end_margin = 0.002,
               .nearly_all = 0.8},
    .empty = {.min_length = 500000, .max_silent_gap = 3000000, .flank = 1000000},
    .clones = {.exception = 0.005,
               .new_clone_penalty = 2,
               .unplaced_penalty = 3,
               .arm_recurrence = 0.03,
               .min_support = 0.6,
               .min_cells = 3,
               .resamplings = 100,
               .resampled_fraction = 0.7},
    .junctions = {.discordance = 0.05, .far_discordance = 0.2, .order_odds = 4.6},
    .filters = {.strict = true, .min_cell_fraction = 0.05},
};

sl_strand_model sl_strand_model_preset(const char *name)
{
    sl_strand_model model = STRICT;

    if (strcmp(name, "lenient") == 0) {
        model.filters.strict = false;
        model.filters.min_cell_fraction = 0;
    }
    return model;
}

double sl_strand_factor_spread(const sl_strand_model *model, size_t bins)
{
    return model->factor_spread * pow((double)bins, -model->factor_decay);
}
