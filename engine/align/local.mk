libengine_a_SOURCES += \
	engine/align/bases.c engine/align/bases.h \
	engine/align/exact_index.c engine/align/exact_index.h \
	engine/align/mapper.c engine/align/mapper.h \
	engine/align/mates.c engine/align/mates.h
