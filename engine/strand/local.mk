libengine_a_SOURCES += \
	engine/strand/call.c engine/strand/call.h \
	engine/strand/findings.c engine/strand/findings.h \
	engine/strand/normalize.c \
	engine/strand/sample.c engine/strand/sample.h \
	engine/strand/strand.c engine/strand/strand.h \
	engine/strand/variant.c engine/strand/variant.h \
	engine/strand/copies/copy_number.c engine/strand/copies/copy_number.h \
	engine/strand/copies/ground.c engine/strand/copies/ground.h \
	engine/strand/copies/ground_hmm.c engine/strand/copies/ground_hmm.h \
	engine/strand/copies/switches.c \
	engine/strand/input/bam_scan.c engine/strand/input/bam_scan.h \
	engine/strand/input/count_reads.c engine/strand/input/count_reads.h \
	engine/strand/input/load.c engine/strand/input/load.h \
	engine/strand/input/mismatches.c engine/strand/input/mismatches.h \
	engine/strand/input/normalization.c engine/strand/input/normalization.h \
	engine/strand/input/read_counts.c engine/strand/input/read_counts.h \
	engine/strand/input/read_intervals.c engine/strand/input/read_intervals.h \
	engine/strand/input/reference_bins.c engine/strand/input/reference_bins.h \
	engine/strand/input/size_limits.c engine/strand/input/size_limits.h \
	engine/strand/input/snv_source.c engine/strand/input/snv_source.h \
	engine/strand/karyotype/clone_tree.c engine/strand/karyotype/clone_tree.h \
	engine/strand/karyotype/clones.c engine/strand/karyotype/clones.h \
	engine/strand/karyotype/complex.c engine/strand/karyotype/complex.h \
	engine/strand/karyotype/translocations.c engine/strand/karyotype/translocations.h \
	engine/strand/output/report.c engine/strand/output/report.h \
	engine/strand/output/tracks.c \
	engine/strand/output/write.c engine/strand/output/write.h \
	engine/strand/output/write_calls.c \
	engine/strand/output/write_cells.c \
	engine/strand/output/write_clones.c \
	engine/strand/output/write_counts.c \
	engine/strand/output/write_karyotype.c \
	engine/strand/output/write_phase.c \
	engine/strand/output/write_states.c \
	engine/strand/output/write_vcf.c \
	engine/strand/phasing/genotype.c engine/strand/phasing/genotype.h \
	engine/strand/phasing/phase.c engine/strand/phasing/phase.h \
	engine/strand/phasing/phaser.c engine/strand/phasing/phaser.h \
	engine/strand/phasing/revisit.c engine/strand/phasing/revisit.h \
	engine/strand/phasing/unselected.c engine/strand/phasing/unselected.h \
	engine/strand/qc/coverage.c engine/strand/qc/coverage.h \
	engine/strand/qc/mask.c engine/strand/qc/mask.h \
	engine/strand/qc/noise.c engine/strand/qc/noise.h \
	engine/strand/qc/ploidy.c engine/strand/qc/ploidy.h \
	engine/strand/qc/quality.c engine/strand/qc/quality.h \
	engine/strand/simulate/planted.c engine/strand/simulate/planted.h \
	engine/strand/simulate/planted_reads.c \
	engine/strand/simulate/simulate.c \
	engine/strand/variants/calls.c engine/strand/variants/calls.h \
	engine/strand/variants/changes.c engine/strand/variants/changes.h \
	engine/strand/variants/classifier.h \
	engine/strand/variants/classify.c engine/strand/variants/classify.h \
	engine/strand/variants/edges.c engine/strand/variants/edges.h \
	engine/strand/variants/events.c engine/strand/variants/events.h \
	engine/strand/variants/filter.c engine/strand/variants/filter.h \
	engine/strand/variants/likelihood.c engine/strand/variants/likelihood.h \
	engine/strand/variants/population.c engine/strand/variants/population.h \
	engine/strand/variants/regions.c engine/strand/variants/regions.h \
	engine/strand/variants/sce_placement.c engine/strand/variants/sce_placement.h \
	engine/strand/variants/segment.c engine/strand/variants/segment.h
analysis_schemas += \
	schema/analyses/strand-count.json \
	schema/analyses/strand-normalize.json \
	schema/analyses/strand-sv.json
