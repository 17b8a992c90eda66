libengine_a_SOURCES += \
	engine/formats/alignments.c engine/formats/alignments.h \
	engine/formats/bam_writer.c engine/formats/bam_writer.h \
	engine/formats/checksum.c engine/formats/checksum.h \
	engine/formats/detect.c engine/formats/detect.h \
	engine/formats/fields.c engine/formats/fields.h \
	engine/formats/file.c engine/formats/file.h \
	engine/formats/genome.c engine/formats/genome.h \
	engine/formats/hts_open.c engine/formats/hts_open.h \
	engine/formats/intervals.c engine/formats/intervals.h \
	engine/formats/number.c engine/formats/number.h \
	engine/formats/table.c engine/formats/table.h \
	engine/formats/text.c engine/formats/text.h \
	engine/formats/vcf_writer.c engine/formats/vcf_writer.h \
	engine/formats/writer.c engine/formats/writer.h
