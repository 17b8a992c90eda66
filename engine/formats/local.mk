libengine_a_SOURCES += \
	engine/formats/checksum.c engine/formats/checksum.h \
	engine/formats/detect.c engine/formats/detect.h \
	engine/formats/fields.c engine/formats/fields.h \
	engine/formats/file.c engine/formats/file.h \
	engine/formats/hts_open.c engine/formats/hts_open.h \
	engine/formats/number.c engine/formats/number.h \
	engine/formats/table.c engine/formats/table.h \
	engine/formats/text.c engine/formats/text.h \
	engine/formats/writer.c engine/formats/writer.h
