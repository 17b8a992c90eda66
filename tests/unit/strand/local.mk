check_PROGRAMS += \
	tests/unit/strand/test_phaser
