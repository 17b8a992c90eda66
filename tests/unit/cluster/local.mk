check_PROGRAMS += \
	tests/unit/cluster/test_chrom_cluster \
	tests/unit/cluster/test_em \
	tests/unit/cluster/test_libraries
