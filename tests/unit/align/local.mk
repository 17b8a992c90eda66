check_PROGRAMS += \
	tests/unit/align/test_exact_index \
	tests/unit/align/test_mapper \
	tests/unit/align/test_mates
