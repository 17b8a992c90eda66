check_PROGRAMS += \
	tests/unit/spatial/test_field \
	tests/unit/spatial/test_spatial_cna \
	tests/unit/spatial/test_unaided
