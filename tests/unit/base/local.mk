check_PROGRAMS += \
	tests/unit/base/test_bisect \
	tests/unit/base/test_error \
	tests/unit/base/test_names \
	tests/unit/base/test_parallel \
	tests/unit/base/test_pipeline \
	tests/unit/base/test_random
