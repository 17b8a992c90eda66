dist_man_MANS = share/strandlab.1

completiondir = $(datadir)/bash-completion/completions
dist_completion_DATA = share/completions/strandlab
