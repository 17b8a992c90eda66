libengine_a_SOURCES += \
	engine/snv/allele_count.c engine/snv/allele_count.h \
	engine/snv/branches.c \
	engine/snv/call_sites.c \
	engine/snv/chain.c engine/snv/chain.h \
	engine/snv/desks.c engine/snv/desks.h \
	engine/snv/estimate.c engine/snv/estimate.h \
	engine/snv/evidence.c engine/snv/evidence.h \
	engine/snv/filter.c \
	engine/snv/fit_noise.c engine/snv/fit_noise.h \
	engine/snv/join_cells.c \
	engine/snv/model.c engine/snv/model.h \
	engine/snv/name_cells.c \
	engine/snv/noise.c engine/snv/noise.h \
	engine/snv/normals.c engine/snv/normals.h \
	engine/snv/placement.c engine/snv/placement.h \
	engine/snv/planted.c engine/snv/planted.h \
	engine/snv/read_bams.c \
	engine/snv/read_pileup.c \
	engine/snv/regions.c engine/snv/regions.h \
	engine/snv/regraft.c engine/snv/regraft.h \
	engine/snv/report.c \
	engine/snv/sample.c engine/snv/sample.h \
	engine/snv/screen.c engine/snv/screen.h \
	engine/snv/search.c \
	engine/snv/simulate.c \
	engine/snv/site.h \
	engine/snv/snv.c engine/snv/snv.h \
	engine/snv/stretches.c engine/snv/stretches.h \
	engine/snv/write_sites.c \
	engine/snv/write_tree.c \
	engine/snv/write_vcf.c
analysis_schemas += schema/analyses/cell-snv.json
