libengine_a_SOURCES += \
	engine/strand/strand.c engine/strand/strand.h
analysis_schemas += \
	schema/analyses/strand-count.json \
	schema/analyses/strand-sv.json
