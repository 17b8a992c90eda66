libengine_a_SOURCES += \
	engine/diploid/alleles.c \
	engine/diploid/assemble.c \
	engine/diploid/assembly.c engine/diploid/assembly.h \
	engine/diploid/blocks.c engine/diploid/blocks.h \
	engine/diploid/clean_graph.c \
	engine/diploid/consensus.c engine/diploid/consensus.h \
	engine/diploid/diploid.c engine/diploid/diploid.h \
	engine/diploid/haplotigs.c \
	engine/diploid/load.c \
	engine/diploid/matrix.c engine/diploid/matrix.h \
	engine/diploid/measure_errors.c \
	engine/diploid/overlaps.c engine/diploid/overlaps.h \
	engine/diploid/parity.c engine/diploid/parity.h \
	engine/diploid/phase.c \
	engine/diploid/place.c \
	engine/diploid/polish.c \
	engine/diploid/reads.c engine/diploid/reads.h \
	engine/diploid/removal.c engine/diploid/removal.h \
	engine/diploid/removal_greedy.c \
	engine/diploid/report.c \
	engine/diploid/sample.c engine/diploid/sample.h \
	engine/diploid/simulate.c \
	engine/diploid/snps.c \
	engine/diploid/string_graph.c engine/diploid/string_graph.h \
	engine/diploid/survey.c \
	engine/diploid/tags.c \
	engine/diploid/trim.c \
	engine/diploid/unitigs.c \
	engine/diploid/write_contigs.c \
	engine/diploid/write_doubts.c \
	engine/diploid/write_reads.c \
	engine/diploid/write_snps.c
analysis_schemas += schema/analyses/diploid-assemble.json
