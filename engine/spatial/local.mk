libengine_a_SOURCES += \
	engine/spatial/assign.c \
	engine/spatial/bins.c \
	engine/spatial/clones.c \
	engine/spatial/consensus.c \
	engine/spatial/distinct.c \
	engine/spatial/evidence.c \
	engine/spatial/features.c \
	engine/spatial/field.c engine/spatial/field.h \
	engine/spatial/filter.c \
	engine/spatial/focal.c \
	engine/spatial/groups.c \
	engine/spatial/homes.c \
	engine/spatial/load.c \
	engine/spatial/normals.c \
	engine/spatial/places.c \
	engine/spatial/planted_genes.c engine/spatial/planted_genes.h \
	engine/spatial/priors.c \
	engine/spatial/profile.c \
	engine/spatial/report.c \
	engine/spatial/sides.c \
	engine/spatial/simulate.c \
	engine/spatial/spatial.c engine/spatial/spatial.h \
	engine/spatial/start.c \
	engine/spatial/support.c \
	engine/spatial/tissue.h \
	engine/spatial/write.c \
	engine/spatial/write_tracks.c
analysis_schemas += schema/analyses/spatial-cna.json
