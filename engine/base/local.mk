libengine_a_SOURCES += \
	engine/base/array.c engine/base/array.h \
	engine/base/bisect.h \
	engine/base/buffer.c engine/base/buffer.h \
	engine/base/clock.c engine/base/clock.h \
	engine/base/crew.c engine/base/crew.h \
	engine/base/embedded.c engine/base/embedded.h \
	engine/base/error.c engine/base/error.h \
	engine/base/keyed.c engine/base/keyed.h \
	engine/base/names.c engine/base/names.h \
	engine/base/parallel.c engine/base/parallel.h \
	engine/base/pipeline.c engine/base/pipeline.h \
	engine/base/random.c engine/base/random.h \
	engine/base/sparse.c engine/base/sparse.h \
	engine/base/utf8.c engine/base/utf8.h \
	engine/base/vectorised.h
