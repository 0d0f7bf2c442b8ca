"""Clustering, mean, PCA, evaluation."""
