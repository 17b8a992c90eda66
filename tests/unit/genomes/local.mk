check_PROGRAMS += \
	tests/unit/genomes/test_annotation \
	tests/unit/genomes/test_assembly \
	tests/unit/genomes/test_gene_map \
	tests/unit/genomes/test_load
