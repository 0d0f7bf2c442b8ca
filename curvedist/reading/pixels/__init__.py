"""From pictures to outlines: decoding their pages, and tracing silhouettes and label images."""
