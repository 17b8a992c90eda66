check_PROGRAMS += \
	tests/unit/linked/test_barcode \
	tests/unit/linked/test_clusters \
	tests/unit/linked/test_events \
	tests/unit/linked/test_linked_sv \
	tests/unit/linked/test_model \
	tests/unit/linked/test_reads
