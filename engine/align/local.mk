libengine_a_SOURCES += \
	engine/align/bases.c engine/align/bases.h \
	engine/align/edits.c engine/align/edits.h \
	engine/align/error_model.c engine/align/error_model.h \
	engine/align/exact_index.c engine/align/exact_index.h \
	engine/align/mapper.c engine/align/mapper.h \
	engine/align/mates.c engine/align/mates.h
