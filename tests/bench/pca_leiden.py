"""The baseline of expression-nmf's default job: PCA of the variable genes, then Leiden.

Usage: pca_leiden.py MATRIX. It prints each cell's cluster. It makes no map and finds no markers.
"""

import os
import sys

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import igraph
import numpy as np
from scipy.io import mmread
from sklearn.decomposition import PCA
from sklearn.neighbors import kneighbors_graph

counts = mmread(sys.argv[1]).T.tocsr().astype(np.float32)
totals = np.asarray(counts.sum(1))
values = counts.multiply(np.median(totals) / totals).tocsc()
means = np.asarray(values.mean(0)).ravel()
variances = np.asarray(values.power(2).mean(0)).ravel() - means**2
logs = np.log1p(values[:, np.argsort(-variances / (means + 1e-9))[:2000]].toarray())
scaled = np.minimum((logs - logs.mean(0)) / (logs.std(0) + 1e-9), 10)
edges = kneighbors_graph(PCA(30, random_state=1).fit_transform(scaled), 15).nonzero()
graph = igraph.Graph(len(scaled), np.transpose(edges).tolist()).simplify()
print(*graph.community_leiden("modularity", n_iterations=-1).membership)
