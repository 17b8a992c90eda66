check_PROGRAMS += \
	tests/unit/strand/test_base_spool \
	tests/unit/strand/test_cell_tracks \
	tests/unit/strand/test_change_point \
	tests/unit/strand/test_changes \
	tests/unit/strand/test_clone_tree \
	tests/unit/strand/test_copies \
	tests/unit/strand/test_count \
	tests/unit/strand/test_donors \
	tests/unit/strand/test_duplicates \
	tests/unit/strand/test_filter \
	tests/unit/strand/test_ground_path \
	tests/unit/strand/test_inputs \
	tests/unit/strand/test_inversion_model \
	tests/unit/strand/test_known_genome \
	tests/unit/strand/test_likelihood \
	tests/unit/strand/test_odd_cells \
	tests/unit/strand/test_phase \
	tests/unit/strand/test_phaser \
	tests/unit/strand/test_plate \
	tests/unit/strand/test_pooled \
	tests/unit/strand/test_population \
	tests/unit/strand/test_raw_reads \
	tests/unit/strand/test_read_level \
	tests/unit/strand/test_sample \
	tests/unit/strand/test_simulate \
	tests/unit/strand/test_tumour \
	tests/unit/strand/test_variant
