libengine_a_SOURCES += \
	engine/strand/bam_scan.c engine/strand/bam_scan.h \
	engine/strand/call.c engine/strand/call.h \
	engine/strand/calls.c \
	engine/strand/changes.c engine/strand/changes.h \
	engine/strand/classify.c engine/strand/classify.h \
	engine/strand/clone_tree.c engine/strand/clone_tree.h \
	engine/strand/clones.c engine/strand/clones.h \
	engine/strand/complex.c engine/strand/complex.h \
	engine/strand/copy_number.c engine/strand/copy_number.h \
	engine/strand/count_reads.c \
	engine/strand/coverage.c engine/strand/coverage.h \
	engine/strand/edges.c \
	engine/strand/events.c \
	engine/strand/filter.c engine/strand/filter.h \
	engine/strand/findings.c engine/strand/findings.h \
	engine/strand/genotype.c engine/strand/genotype.h \
	engine/strand/ground.c engine/strand/ground.h \
	engine/strand/ground_hmm.c engine/strand/ground_hmm.h \
	engine/strand/likelihood.c engine/strand/likelihood.h \
	engine/strand/load.c engine/strand/load.h \
	engine/strand/mask.c engine/strand/mask.h \
	engine/strand/mismatches.c engine/strand/mismatches.h \
	engine/strand/noise.c engine/strand/noise.h \
	engine/strand/normalization.c engine/strand/normalization.h \
	engine/strand/normalize.c \
	engine/strand/phase.c engine/strand/phase.h \
	engine/strand/phaser.c engine/strand/phaser.h \
	engine/strand/planted.c engine/strand/planted.h \
	engine/strand/planted_reads.c \
	engine/strand/ploidy.c engine/strand/ploidy.h \
	engine/strand/population.c engine/strand/population.h \
	engine/strand/quality.c engine/strand/quality.h \
	engine/strand/read_counts.c \
	engine/strand/reference_bins.c engine/strand/reference_bins.h \
	engine/strand/regions.c engine/strand/regions.h \
	engine/strand/report.c engine/strand/report.h \
	engine/strand/revisit.c engine/strand/revisit.h \
	engine/strand/sample.c engine/strand/sample.h \
	engine/strand/sce_placement.c \
	engine/strand/segment.c engine/strand/segment.h \
	engine/strand/simulate.c \
	engine/strand/snv_source.c engine/strand/snv_source.h \
	engine/strand/strand.c engine/strand/strand.h \
	engine/strand/switches.c \
	engine/strand/tracks.c \
	engine/strand/translocations.c engine/strand/translocations.h \
	engine/strand/unselected.c engine/strand/unselected.h \
	engine/strand/variant.c engine/strand/variant.h \
	engine/strand/write.c engine/strand/write.h \
	engine/strand/write_calls.c \
	engine/strand/write_cells.c \
	engine/strand/write_clones.c \
	engine/strand/write_counts.c \
	engine/strand/write_karyotype.c \
	engine/strand/write_phase.c \
	engine/strand/write_states.c \
	engine/strand/write_vcf.c
analysis_schemas += \
	schema/analyses/strand-count.json \
	schema/analyses/strand-normalize.json \
	schema/analyses/strand-sv.json
