libengine_a_SOURCES += \
	engine/graph/bubbles.c engine/graph/bubbles.h \
	engine/graph/cluster_unitigs.c \
	engine/graph/contigs.c \
	engine/graph/evidence.c engine/graph/evidence.h \
	engine/graph/graph.c engine/graph/graph.h \
	engine/graph/haplotypes.c \
	engine/graph/match_reads.c \
	engine/graph/phase_cells.c \
	engine/graph/sample.c engine/graph/sample.h \
	engine/graph/simulate.c \
	engine/graph/write_exports.c \
	engine/graph/write_tables.c
analysis_schemas += schema/analyses/graph-phase.json
