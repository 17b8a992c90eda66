libengine_a_SOURCES += \
	engine/cluster/assign.c engine/cluster/assign.h \
	engine/cluster/chromosomes.c engine/cluster/chromosomes.h \
	engine/cluster/cluster.c engine/cluster/cluster.h \
	engine/cluster/clustering.c engine/cluster/clustering.h \
	engine/cluster/counts.c engine/cluster/counts.h \
	engine/cluster/em.c engine/cluster/em.h \
	engine/cluster/fragments.c engine/cluster/fragments.h \
	engine/cluster/map_reads.c \
	engine/cluster/misjoins.c engine/cluster/misjoins.h \
	engine/cluster/mixture.c engine/cluster/mixture.h \
	engine/cluster/moves.c engine/cluster/moves.h \
	engine/cluster/planted.c engine/cluster/planted.h \
	engine/cluster/read_alignments.c \
	engine/cluster/read_counts.c \
	engine/cluster/relations.c engine/cluster/relations.h \
	engine/cluster/report.c engine/cluster/report.h \
	engine/cluster/sample.c engine/cluster/sample.h \
	engine/cluster/seeding.c engine/cluster/seeding.h \
	engine/cluster/selection.c engine/cluster/selection.h \
	engine/cluster/simulate.c \
	engine/cluster/tables.h \
	engine/cluster/weighing.c \
	engine/cluster/write.h \
	engine/cluster/write_assignments.c \
	engine/cluster/write_cells.c \
	engine/cluster/write_sequences.c
analysis_schemas += schema/analyses/chrom-cluster.json
