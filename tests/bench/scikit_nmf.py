"""The baseline of expression-nmf: ten factors of the normalised counts, by the KL loss.

Usage: scikit_nmf.py MATRIX ROUNDS. It prints the fit's CPU seconds and its objective.
"""

import os
import sys
import time

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from scipy.io import mmread
from sklearn.decomposition import NMF

counts = mmread(sys.argv[1]).T.tocsr().astype(np.float32)
totals = np.asarray(counts.sum(1))
values = counts.multiply(np.median(totals) / totals).tocsr()
solver = NMF(10, init="random", solver="mu", beta_loss="kullback-leibler", tol=0, random_state=1)
solver.max_iter = int(sys.argv[2])
started = time.process_time()
objective = solver.fit(values).reconstruction_err_ ** 2 / 2
print(time.process_time() - started, objective)
