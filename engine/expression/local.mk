libengine_a_SOURCES += \
	engine/expression/batches.c \
	engine/expression/cells.c \
	engine/expression/components.c \
	engine/expression/correlations.c \
	engine/expression/doublets.c \
	engine/expression/expression.c engine/expression/expression.h \
	engine/expression/factorise.c \
	engine/expression/graph.c \
	engine/expression/hold_out.c engine/expression/hold_out.h \
	engine/expression/markers.c \
	engine/expression/network.c engine/expression/network.h \
	engine/expression/nmf.c engine/expression/nmf.h \
	engine/expression/passes.c engine/expression/passes.h \
	engine/expression/prepare.c \
	engine/expression/read_batches.c \
	engine/expression/read_matrix.c engine/expression/read_matrix.h \
	engine/expression/read_network.c \
	engine/expression/sample.h \
	engine/expression/select.c \
	engine/expression/separation.c engine/expression/separation.h \
	engine/expression/simulate.c \
	engine/expression/step.c engine/expression/step.h \
	engine/expression/survey.c \
	engine/expression/variable_genes.c \
	engine/expression/write.c
analysis_schemas += schema/analyses/expression-nmf.json
