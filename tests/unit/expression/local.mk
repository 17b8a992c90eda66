check_PROGRAMS += \
	tests/unit/expression/test_expression_nmf \
	tests/unit/expression/test_nmf
