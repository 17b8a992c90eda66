check_PROGRAMS += \
	tests/unit/diploid/test_blocks \
	tests/unit/diploid/test_consensus \
	tests/unit/diploid/test_diploid_assemble \
	tests/unit/diploid/test_removal
